#include "mpc/transcription/stage_links.hpp"

namespace pipg {

StageLinks::StageLinks(const StageProblem& stages, const RowPlan& plan, Arena& arena)
    : stages_(stages),
      plan_(plan),
      variable_storage_(arena.array<int>(stages.components() * stages.layout.horizon)),
      row_storage_(arena.array<RowLink>((2 * stages.rows() - stages.nx) * stages.layout.horizon)),
      next_(arena.array<Index>(plan.groups.empty() ? 0 : 2 * stages.layout.horizon)) {}

// Of those that share a group, the one that starts first stands for all.
Stages StageLinks::stages_of(const PlacedRows& placed) const {
  if (!phase_.has_moved || !placed.timing.counts_samples) return placed.stages;
  return placed.leads_group ? stages_.layout.all() : Stages{};
}

Sides StageLinks::sides_of(const PlacedRows& placed, Index row) const {
  const bool stands_for_all =
      phase_.has_moved && placed.timing.counts_samples && placed.shares_group;
  return stands_for_all ? Sides{true, true} : placed.sides[row];
}

void StageLinks::link_variables() {
  const StageLayout& layout = stages_.layout;
  Index count = 0;
  const auto add = [&](Index first, Index components, Stages stages) {
    const Index length = stages.size();
    const View<int> own = variable_storage_.part(count, components * length);
    for (Index i = 0; i < components; ++i) {
      const Index start = layout.place(first + i, stages.begin);
#pragma GCC unroll 4
      for (Index t = 0; t < length; ++t) own[t * components + i] = static_cast<int>(start + t);
    }
    count += own.size();
  };
  add(0, stages_.nx, layout.all());
  add(stages_.nx, stages_.nu, layout.all());
  for (const PlacedRows& placed : plan_.rows)
    add(stages_.groups()[placed.group].first_extra, placed.shape.extras(), stages_of(placed));
  variables = variable_storage_.first(count);
}

void StageLinks::link_rates() {
  const auto add = [&](RowLink::Side side) {
    for (Index t = phase_.has_previous_input ? 0 : 1; t < stages_.layout.horizon; ++t) {
      if (plan_.is_held(t) != (side == RowLink::kWhole)) continue;
      for (Index i = 0; i < plan_.rate_sides.size(); ++i) {
        const Sides sides = plan_.rate_sides[i];
        if (side == RowLink::kWhole || (side == RowLink::kLower ? sides.lower : sides.upper))
          add_row(stages_.first_rate_row() + i, t, side);
      }
    }
  };
  for (const RowLink::Side side : {RowLink::kWhole, RowLink::kUpper, RowLink::kLower}) add(side);
}

Index StageLinks::rows_of_first_change() const {
  Index count = 0;
  for (const auto [lower, upper] : plan_.rate_sides) count += (lower ? 1 : 0) + (upper ? 1 : 0);
  return count;
}

// Calls visit(row, side), in the order of the rows within a stage.
template <typename Visit>
void StageLinks::for_each_side(const PlacedRows& placed, const Visit& visit) const {
  const RowGroup& group = stages_.groups()[placed.group];
  for (Index i = 0; i < group.rows; ++i) {
    if (placed.sides.empty()) {
      visit(group.first_row + i, RowLink::kWhole);
      continue;
    }
    if (sides_of(placed, i).lower) visit(group.first_row + i, RowLink::kLower);
    if (sides_of(placed, i).upper && !group.is_soft) visit(group.first_row + i, RowLink::kUpper);
  }
  for (Index i = 0; group.is_soft && i < group.rows; ++i) {
    if (sides_of(placed, i).upper) visit(group.first_upper_row() + i, RowLink::kUpper);
  }
}

// By stage: first the rows of states alone, and then those with inputs.
void StageLinks::link_linear_rows() {
  const Index horizon = stages_.layout.horizon;
  const auto for_each_row = [&](const auto& visit) {
    for (const PlacedRows& placed : View<const PlacedRows>(plan_.rows).first(plan_.linear_count)) {
      const Stages range = stages_of(placed);
      for_each_side(placed, [&](Index row, RowLink::Side side) {
        for (Index t = range.begin; t < range.end; ++t)
          visit(next_[placed.shape.on_inputs ? horizon + t : t], row_link(row, t, side));
      });
    }
    if (plan_.obstacle_group < 0) return;
    const RowGroup& group = stages_.groups()[plan_.obstacle_group];
    for (Index row = group.first_row; row < group.first_row + group.rows; ++row) {
      for (Index t = 0; t < horizon; ++t) visit(next_[t], row_link(row, t, RowLink::kLower));
    }
  };
  std::fill(next_.begin(), next_.end(), 0);
  for_each_row([](Index& next, RowLink /*link*/) { ++next; });
  for (Index& next : next_) count_ += std::exchange(next, count_);
  for_each_row([&](Index& next, RowLink row) { row_storage_[next++] = row; });
}

void StageLinks::link_other_rows(bool equalities) {
  for (const PlacedRows& placed : View<const PlacedRows>(plan_.rows).from(plan_.linear_count)) {
    const Stages range = stages_of(placed);
    for (Index t = range.begin; placed.sides.empty() == equalities && t < range.end; ++t)
      for_each_side(placed, [&](Index row, RowLink::Side side) { add_row(row, t, side); });
  }
}

// The paper's order comes first: dynamics, held inputs, both sides of the rates, the linear rows.
void StageLinks::link(Phase phase) {
  phase_ = phase;
  link_variables();
  const Index nx = stages_.nx;
  const Index horizon = stages_.layout.horizon;
  count_ = leading_equalities = nx * horizon;
  const View<RowLink> dynamics = row_storage_.first(count_);
  const auto first_row = static_cast<int>(stages_.data().n);
  const View<const int> states = variables;
  for (Index k = 0; k < dynamics.size(); ++k)
    dynamics[k] = {first_row + states[k], RowLink::kWhole};
  if (stages_.has_rate_rows) link_rates();
  if (!plan_.groups.empty()) link_linear_rows();
  link_other_rows(false);
  link_other_rows(true);
  rows = row_storage_.first(count_);
}

}  // namespace pipg
