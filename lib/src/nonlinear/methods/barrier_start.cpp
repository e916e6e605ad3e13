// The bounds of a BarrierProblem, and its first slacks and multipliers.
#include "nonlinear/methods/barrier_problem.hpp"
#include "support/numeric.hpp"

namespace pipg {

// An input keeps its bounds, beyond which an expression may be undefined.
double BarrierProblem::relaxed_bound(Index i, double sign) const {
  const StageProblem& stages = problem_.sub.stages;
  const bool is_relaxed = i >= form_.n || i < stages.layout.size_of(stages.nx);
  const double relaxation = is_relaxed ? relaxation_ * strict_units_[i] : 0;
  return sign > 0 ? problem_.lower()[i] - relaxation : problem_.upper()[i] + relaxation;
}

double BarrierProblem::follow_scales() {
  iterate_.scales.write_units(units_, false);
  for (Index i = 0; i < units_.size(); ++i) {
    squared_units_[i] = square(units_[i]);
    if (inverse_scales_[i] > 0) inverse_scales_[i] = 1 / units_[i];
  }
  iterate_.scales.write_units(strict_units_, true);
  const double unit = iterate_.scales.of_cost() / static_cast<double>(problem_.live());
  return unit / std::exchange(cost_unit_, unit);
}

bool BarrierProblem::tighten_bounds(double factor) {
  relaxation_ *= factor;
  iterate_.scales.write_units(strict_units_, true);
  bool has_moved = false;
  for (Side& side : sides()) {
    const double given = (side.sign > 0 ? problem_.lower() : problem_.upper())[side.index];
    const double bound = relaxed_bound(side.index, side.sign);
    const double move = bound - side.bound;
    if (side.sign * move <= 4 * std::abs(bound - given)) continue;
    side.bound = bound;
    if (2 * std::abs(move) < side.slack) {
      side.slack -= std::abs(move);
    } else {
      (side.index < form_.n ? iterate_.point : targets_)[side.index] += move;
      has_moved = true;
    }
  }
  return has_moved;
}

// Leaves in targets_ the value that lies inside. `force` is positive towards the upper bound.
void BarrierProblem::add_sides(Index i, double mu, double push, double force) {
  const double lower = relaxed_bound(i, 1);
  const double upper = relaxed_bound(i, -1);
  const double room = push * std::min(units_[i], upper - lower);
  const auto least_slack = [&](double pressing) {
    return pressing > 0 ? std::min(room, mu / pressing) : room;
  };
  const double value =
      std::min(std::max(value_of(i), lower + least_slack(-force)), upper - least_slack(force));
  targets_[i] = value;
  const bool is_only = !(upper - lower < kInfinity);
  for (const auto& [sign, bound] : {std::pair(1.0, lower), std::pair(-1.0, upper)}) {
    if (std::isinf(bound)) continue;
    const double slack = std::max(sign * (value - bound), least_slack(-sign * force));
    sides_[side_count_++] = {static_cast<int>(i), is_only, sign, bound, slack, mu / slack};
  }
}

void BarrierProblem::push_inside(double mu, double push, double relaxation, bool is_warm) {
  const StageProblem& stages = problem_.sub.stages;
  const Stacked point = iterate_.point;
  form_ = problem_.sub.form();
  if (!is_warm) fill(point.rows(), 0);
  fill(multipliers_, 0);
  if (is_warm) {
    copy(point.rows(), multipliers_.rows());
    form_.multiply(Product::kTransposed, point.rows(), multipliers_.variables());
    add_scaled(1, problem_.gradient(), multipliers_.variables());
    scale(-1, multipliers_.variables());
  }
  fill(inverse_scales_, 0);
  relaxation_ = relaxation;
  side_count_ = 0;
  equalities_.clear();
  fixed_.clear();
  const Index duration =
      problem_.equations.has_free_duration ? stages.layout.place(problem_.sub.width() - 1, 0) : -1;
  for (Index j = 0; j < form_.n; ++j) {
    const double force = std::exchange(multipliers_[j], 0);
    const double lower = problem_.lower()[j];
    if (units_[j] == 0 || (lower == -kInfinity && problem_.upper()[j] == kInfinity)) continue;
    if (lower < problem_.upper()[j]) {
      // A free duration acts at every stage, and so has a barrier for each.
      const Index copies = j == duration ? problem_.live() : 1;
      for (Index k = 0; k < copies; ++k)
        add_sides(j, mu * cost_unit_, push, force / static_cast<double>(copies));
      point[j] = targets_[j];
    } else if (j < stages.layout.size_of(stages.nx)) {
      equalities_.push_back(static_cast<int>(j));
      multipliers_[j] = force;
      targets_[j] = lower;
      inverse_scales_[j] = 1 / units_[j];
    } else {
      fixed_.push_back(static_cast<int>(j));
      point[j] = lower;
    }
  }
  if (problem_.equations.has_free_duration)
    problem_.set_duration(problem_.duration(point), point.variables());
}

void BarrierProblem::start_slacks(double mu, double push) {
  for (Index i = form_.n; i < form_.size(); ++i) {
    const double lower = problem_.lower()[i];
    const double upper = problem_.upper()[i];
    if (lower == upper) {
      if (i >= form_.first_penalized_row()) equalities_.push_back(static_cast<int>(i));
      targets_[i] = lower;
    } else {
      const double force = std::exchange(multipliers_[i], 0);
      if (lower == -kInfinity && upper == kInfinity) continue;
      add_sides(i, mu * cost_unit_, push, force);
    }
    inverse_scales_[i] = 1 / units_[i];
  }
  blocks_.follow_blocks();
  fill(block_forces_, 0);
  block_degree_ = blocks_.start(push, mu * cost_unit_);
  write_row_multipliers();
}

}  // namespace pipg
