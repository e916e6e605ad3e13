#include "mpc/diagnosis/limit_list.hpp"

#include "support/overloaded.hpp"

namespace pipg {
namespace {

double radius_of(const SetBlock& block) {
  return std::visit(
      Overloaded{
          [](const Ball& ball) { return ball.radius; },
          [](const L1Ball& ball) { return ball.radius; },
          [](const ConeBall& cone) { return cone.radius < kEndlessSize ? cone.radius : 0; },
          [](const Simplex& simplex) { return simplex.sum; },
          [](const auto&) { return 0.0; },
      },
      block);
}

}  // namespace

LimitList::LimitList(const MpcWindow& window, Arena& arena)
    : window_(window), limits_(&arena), owners_(arena.array<Index>(window.stages.sets().size())) {
  using enum Limit::Kind;
  using enum Limit::Role;
  const StageProblem& stages = window.stages;
  const Stages all = stages.layout.all();
  std::fill(owners_.begin(), owners_.end(), -1);
  if (stages.has_rate_rows) limits_.push_back({kRate, kPassable, all, stages.nu, true});
  const Stages last = window.sets.stages_of(PlacedSets::kTerminal);
  limits_.push_back({kBox, kPassable, {0, last.begin}, stages.nx});
  if (last.size() > 0) limits_.push_back({kBox, kPassable, last, stages.nx, false, true});
  for (const auto which : {PlacedSets::kStates, PlacedSets::kTerminal, PlacedSets::kInputs}) {
    for (const SetTrack::Entry& entry : window.sets[which].entries()) {
      for (Index part = entry.first_part; part < entry.end_part; ++part) add_part(part, which);
    }
  }
  for (Index k = 0; k < std::ssize(window.plan.rows); ++k) add_rows(k);
  if (const Index group = window.plan.obstacle_group; group >= 0) {
    limits_.push_back({.kind = kObstacles,
                       .role = kPassable,
                       .stages = all,
                       .rows = stages.groups()[group].rows,
                       .group = group});
  }
  for (Index row = 0; Limit & limit : limits_)
    limit.first_row = std::exchange(row, row + limit.rows);
}

// As a row, a half-space lets each of its entries have a unit of its own.
void LimitList::add_part(Index part, PlacedSets::Which which) {
  const SetBlock& block = *window_.sets.block_of(part);
  if (radius_of(block) >= kEndlessSize && !std::holds_alternative<Simplex>(block)) return;
  const StageSet& placed = window_.stages.sets()[part];
  const bool of_inputs = which == PlacedSets::kInputs;
  const Limit limit{.kind = std::holds_alternative<Halfspace>(block) ? Limit::Kind::kHalfspace
                                                                     : Limit::Kind::kPart,
                    .role = of_inputs ? Limit::Role::kBinding : Limit::Role::kPassable,
                    .stages = which == PlacedSets::kTerminal ? window_.sets.stages_of(which)
                                                             : window_.stages.layout.all(),
                    .on_inputs = of_inputs,
                    .is_terminal = which == PlacedSets::kTerminal,
                    .component = placed.component,
                    .dim = placed.set->dim()};
  const auto same = std::find_if(limits_.begin(), limits_.end(), [&](const Limit& other) {
    return other.kind == limit.kind && other.is_terminal == limit.is_terminal &&
           other.component == limit.component && other.dim == limit.dim;
  });
  owners_[part] = same - limits_.begin();
  if (same == limits_.end()) limits_.push_back(limit);
}

void LimitList::add_rows(Index entry) {
  const PlacedRows& placed = window_.plan.rows[entry];
  const RowGroupShape& shape = placed.shape;
  const bool is_vector = shape.is_lifted() || shape.shares_slack;
  for (const SetTrack::Entry& set : window_.sets.of_rows(entry).entries()) {
    for (Index part = set.first_part; part < set.end_part; ++part)
      owners_[part] = std::ssize(limits_);
  }
  limits_.push_back({.kind = is_vector ? Limit::Kind::kVector : Limit::Kind::kRows,
                     .role = shape.is_soft || shape.has_displacement ? Limit::Role::kSoft
                                                                     : Limit::Role::kPassable,
                     .stages = placed.stages,
                     .rows = is_vector ? 1 : shape.rows,
                     .on_inputs = shape.on_inputs,
                     .entry = entry,
                     .group = placed.group,
                     .component = window_.stages.groups()[placed.group].first_extra,
                     .dim = shape.rows});
}

void LimitList::update() {
  for (Limit& limit : limits_) {
    if (limit.entry >= 0) limit.stages = window_.plan.rows[limit.entry].stages;
  }
}

const SetBlock* LimitList::block_at(const Limit& limit, Index t) const {
  for (const Index part : window_.stages.sets_at(t)) {
    if (limit_of(part) == &limit && window_.stages.sets()[part].set->dim() == limit.dim)
      return window_.sets.block_of(part);
  }
  return nullptr;
}

double LimitList::radius_at(const Limit& limit, Index t) const {
  const SetBlock* block = block_at(limit, t);
  return block != nullptr && radius_of(*block) < kEndlessSize ? radius_of(*block) : 0;
}

}  // namespace pipg
