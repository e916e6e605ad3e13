#include "mpc/transcription/row_plan.hpp"

#include <numeric>

#include "mpc/problem/validate.hpp"
#include "sets/description.hpp"

namespace pipg {
namespace {

// A group of its own keeps a constraint's matrix constant, which makes its products faster.
constexpr Index kMostUnshared = 8;

View<Sides> find_sides(const Staged<Vector>& lower, const Staged<Vector>& upper, Index rows,
                       Arena& arena) {
  const View<Sides> sides = arena.array<Sides>(rows);
  for (Index i = 0; i < rows; ++i) {
    const auto is_ever_finite = [&](const Staged<Vector>& bounds) {
      return std::any_of(bounds.entries.begin(), bounds.entries.end(),
                         [&](const Vector& entry) { return std::isfinite(as_bound(entry[i])); });
    };
    sides[i] = {is_ever_finite(lower), is_ever_finite(upper)};
  }
  return sides;
}

void choose_shape(const LinearConstraint& given, PlacedRows& placed, Arena& arena) {
  placed.shape.is_soft = given.soft.has_value();
  placed.sides = find_sides(given.lower, given.upper, placed.shape.rows, arena);
}

void choose_shape(const SetConstraint& given, PlacedRows& placed, Arena& arena) {
  RowGroupShape& shape = placed.shape;
  Staged<Vector> lower;
  Staged<Vector> upper;
  for (const Set& set : given.set.entries) {
    const Projector split(set, shape.rows);
    shape.has_copy = shape.has_copy || !split.parts.empty();
    lower.entries.push_back(split.lower);
    upper.entries.push_back(split.upper);
  }
  shape.is_soft = given.soft && shape.rows == 1 && !shape.has_copy;
  shape.has_displacement = given.soft && !shape.is_soft;
  if (!shape.has_copy) placed.sides = find_sides(lower, upper, shape.rows, arena);
}

void choose_shape(const NormCost& given, PlacedRows& placed, Arena& arena) {
  RowGroupShape& shape = placed.shape;
  shape.is_cost = true;
  shape.has_displacement = given.norm == NormCost::Norm::kTwo && shape.rows > 1;
  if (shape.has_displacement) return;
  shape.is_soft = true;
  shape.shares_slack = given.norm == NormCost::Norm::kInf && shape.rows > 1;
  placed.sides = arena.array<Sides>(shape.rows);
  std::fill(placed.sides.begin(), placed.sides.end(), Sides{true, true});
}

}  // namespace

RowPlan::RowPlan(const MpcProblem& problem, Arena& arena)
    : groups(&arena),
      rows(&arena),
      linear_count(std::ssize(problem.constraints.linear)),
      held_from(problem.control_horizon.value_or(problem.horizon)),
      horizon_(problem.horizon) {
  plan_rates(problem, arena);
  rows.reserve(count_row_keys(problem));
  for_each_row_key(problem, [&](const auto& given, Index /*index*/) {
    PlacedRows& placed =
        rows.emplace_back(PlacedRows{Timing(given, problem), {row_count(given), !given.D.empty()}});
    choose_shape(given, placed, arena);
    placed.stages = placed.timing.stages_at(0, horizon_);
    placed.covered = {0, horizon_};
    has_moving_rows = has_moving_rows || placed.timing.counts_samples;
  });
  groups.reserve(rows.size() + 1);
  for (const bool is_cost : {true, false}) {
    if (!is_cost && linear_count > kMostUnshared) share_groups();
    for (PlacedRows& placed : rows) {
      if (placed.group >= 0 || placed.shape.is_cost != is_cost) continue;
      placed.group = std::ssize(groups);
      groups.push_back(placed.shape);
    }
  }
  Index count = 0;
  for (const RowGroupShape& group : groups) count += group.rows;
  require_size_within_limit(problem, count);
  if (problem.constraints.obstacles.empty()) return;
  obstacle_group = std::ssize(groups);
  groups.push_back({std::ssize(problem.constraints.obstacles), false, false});
}

void RowPlan::plan_rates(const MpcProblem& problem, Arena& arena) {
  const MpcConstraints& given = problem.constraints;
  bool holds_any = held_from < horizon_;
  if (const std::vector<Index>& blocks = problem.input_blocks; !blocks.empty()) {
    held_from = std::accumulate(blocks.begin(), blocks.end() - 1, Index{1});
    held_ = arena.array<bool>(held_from);
    std::fill(held_.begin(), held_.end(), true);
    for (Index start = 0; const Index length : blocks)
      held_[std::exchange(start, start + length)] = false;
    holds_any = std::ssize(blocks) < horizon_;
  }
  const Index nu = problem.cost.R.at(0).rows();
  if (!given.input_rate_lower.empty()) {
    rate_sides = find_sides(given.input_rate_lower, given.input_rate_upper, nu, arena);
  } else if (!given.input_rate.empty() || holds_any) {
    rate_sides = find_sides(given.input_rate, given.input_rate, nu, arena);
  }
}

// Taking intervals by their starts, each into any group that is free again, uses the fewest groups.
void RowPlan::share_groups() {
  std::vector<PlacedRows*> order;
  order.reserve(linear_count);
  for (Index k = 0; k < linear_count; ++k) order.push_back(&rows[k]);
  std::stable_sort(order.begin(), order.end(), [](const PlacedRows* a, const PlacedRows* b) {
    return a->timing.start() < b->timing.start();
  });
  std::vector<PlacedRows*> latest;
  for (PlacedRows* placed : order) {
    const auto free = std::find_if(latest.begin(), latest.end(), [&](const PlacedRows* other) {
      return other->timing.range.last < placed->timing.range.first &&
             other->timing.counts_samples == placed->timing.counts_samples &&
             other->shape == placed->shape;
    });
    if (free == latest.end()) {
      placed->group = std::ssize(groups);
      groups.push_back(placed->shape);
      latest.push_back(placed);
      continue;
    }
    placed->group = (*free)->group;
    placed->leads_group = false;
    placed->shares_group = (*free)->shares_group = true;
    (*free)->covered.end = placed->covered.begin = placed->stages.begin;
    *free = placed;
  }
}

void RowPlan::move_to(Index sample, Index live) {
  for (PlacedRows& placed : rows) {
    if (!placed.timing.counts_samples) continue;
    placed.stages = placed.timing.stages_at(sample, live);
    if (placed.shares_group) placed.covered = placed.stages;
  }
}

}  // namespace pipg
