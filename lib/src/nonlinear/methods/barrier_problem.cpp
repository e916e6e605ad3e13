#include "nonlinear/methods/barrier_problem.hpp"

#include "support/numeric.hpp"
#include "support/vectorized.hpp"

namespace pipg {
namespace {

// Wächter and Biegler's s_max, kappa_d and kappa_Sigma.
constexpr double kUsualMultiplier = 100;
constexpr double kOneSidedDamping = 1e-5;
constexpr double kMostOffCenter = 1e10;
// Their delta_c follows the violation, which keeps the multipliers of dependent equalities bounded
// (Wright, "Superlinear Convergence of a Stabilized SQP Method to a Degenerate Solution"). One over
// it is a weight in the Riccati recursion, to which the least leaves seven digits.
constexpr double kDualRegularizationByViolation = 1e-3;
constexpr double kLeastDualRegularization = 1e-9;
constexpr double kMostDualRegularization = 1e-5;
// A pivot this small is as good as 0, and so must be regularised.
constexpr double kSingular = 1e-12;
constexpr double kWeightOfFixed = 1e30;
constexpr int kInverseIterations = 20;

}  // namespace

double BarrierProblem::Errors::at(double mu) const {
  return std::max({stationarity, violation, most_product - mu, mu - least_product});
}

BarrierProblem::BarrierProblem(Iterate& iterate)
    : iterate_(iterate),
      problem_(iterate.problem),
      form_(problem_.sub.form()),
      system_(form_.operators().make_kkt_system(form_, {})),
      units_(form_.make_stacked()),
      strict_units_(form_.make_stacked()),
      squared_units_(form_.make_stacked()),
      inverse_scales_(form_.make_stacked()),
      targets_(form_.make_stacked()),
      trial_targets_(form_.make_stacked()),
      residuals_(form_.make_stacked()),
      multipliers_(form_.make_stacked()),
      weights_(form_.make_stacked()),
      forces_(form_.make_stacked()),
      block_forces_(form_.make_stacked()),
      barrier_gradient_(form_.make_stacked()),
      rhs_(form_.make_stacked()),
      direction_(form_.make_stacked()),
      multiplier_step_(form_.make_stacked()),
      proximal_(form_.arena().zeros(form_.n)),
      blocks_(form_, {iterate.point, direction_, squared_units_, weights_, block_forces_}),
      sides_(form_.arena().array<Side>(2 * form_.size())),
      equalities_(&form_.arena()),
      fixed_(&form_.arena()) {
  equalities_.reserve(form_.size());
  fixed_.reserve(form_.n);
}

double BarrierProblem::value_of(Index i) const {
  return i < form_.n ? iterate_.point[i] : iterate_.at_point.rows[i - form_.n];
}

PIPG_VECTORIZED BarrierProblem::Errors BarrierProblem::measure() {
  Errors errors;
  const Index n = form_.n;
  problem_.write_hessian();
  system_->forget();
  const double block_gap = blocks_.predict();
  block_target_ = 0;
  block_violation_ = blocks_.residual();
  fill(weights_, 0);
  copy(multipliers_.variables(), forces_.variables());
  blocks_.write_multipliers(forces_, false);
  for (const Side& side : sides()) {
    weights_[side.index] += side.dual / side.slack;
    if (side.index < n) forces_[side.index] -= side.sign * side.dual;
    errors.least_product = lesser(errors.least_product, side.slack * side.dual);
    errors.most_product = greater(errors.most_product, side.slack * side.dual);
  }
  if (block_degree_ > 0) {
    errors.least_product = std::min(errors.least_product, block_gap / block_degree_);
    errors.most_product = std::max(errors.most_product, block_gap / block_degree_);
  }

  form_.multiply(Product::kTransposed, iterate_.point.rows(), rhs_.variables());
  const ConstSpan gradient = problem_.gradient();
  for (Index j = 0; j < n; ++j) rhs_[j] = (rhs_[j] + gradient[j] + forces_[j]) * units_[j];
  for (const int j : fixed_) {
    rhs_[j] = 0;
    weights_[j] = kWeightOfFixed * cost_unit_ / squared_units_[j];
  }
  double multipliers = 0;
  for (Index i = n; i < form_.size(); ++i) multipliers += std::abs(iterate_.point[i]) * units_[i];
  const double usual = kUsualMultiplier * static_cast<double>(form_.m);
  errors.stationarity = max_abs(rhs_.variables()) / std::max(cost_unit_, multipliers / usual);
  for (Index i = 0; i < form_.size(); ++i) {
    residuals_[i] = inverse_scales_[i] > 0 ? value_of(i) - targets_[i] : 0;
    errors.violation = greater(errors.violation, std::abs(residuals_[i]) * inverse_scales_[i]);
  }
  const double delta = std::clamp(kDualRegularizationByViolation * errors.violation,
                                  kLeastDualRegularization, kMostDualRegularization);
  for (const int i : equalities_) weights_[i] = cost_unit_ / (delta * squared_units_[i]);
  errors.violation = std::max(errors.violation, block_violation_ / std::max(block_degree_, 1.0));
  errors.least_product /= cost_unit_;
  errors.most_product /= cost_unit_;
  if (std::isnan(block_gap)) errors.stationarity = kInfinity;
  return errors;
}

bool BarrierProblem::factor(double regularization) {
  const double weight = cost_unit_ * (regularization > 0 ? regularization : -kSingular);
  for (Index j = 0; j < form_.n; ++j) proximal_[j] = units_[j] > 0 ? weight / squared_units_[j] : 0;
  const bool is_definite = system_->factor({weights_, proximal_, blocks_.weights(), {}, true});
  iterate_.rounds.result().factorizations += std::exchange(system_->factorizations, 0);
  return is_definite;
}

double BarrierProblem::find_step(double mu, double boundary) {
  mu_ = mu * cost_unit_;
  blocks_.correct(mu_ - std::exchange(block_target_, mu_), 0);
  fill(barrier_gradient_, 0);
  for (const Side& side : sides()) {
    const double damping = side.is_only ? kOneSidedDamping / units_[side.index] : 0;
    barrier_gradient_[side.index] += side.sign * mu_ * (damping - 1 / side.slack);
  }
  for (Index i = 0; i < form_.size(); ++i)
    residuals_[i] = inverse_scales_[i] > 0 ? value_of(i) - targets_[i] : 0;
  const double share = solve(boundary);
  slope_ = (dot(problem_.gradient(), direction_.variables()) + dot(barrier_gradient_, direction_) +
            mu_ * blocks_.slope()) /
           iterate_.scales.of_cost();
  return share;
}

double BarrierProblem::correct_step(double share, double boundary) {
  for (Index i = 0; i < form_.size(); ++i) {
    if (inverse_scales_[i] == 0) continue;
    const double value = i < form_.n ? iterate_.trial[i] : iterate_.at_trial.rows[i - form_.n];
    residuals_[i] = share * residuals_[i] + value - trial_targets_[i];
  }
  return solve(boundary);
}

// The multipliers stand on the right-hand side, so that the step's rounding shrinks with it.
PIPG_VECTORIZED double BarrierProblem::solve(double boundary) {
  const ConstSpan gradient = problem_.gradient();
  for (Index i = 0; i < form_.size(); ++i)
    forces_[i] = multipliers_[i] + barrier_gradient_[i] + weights_[i] * residuals_[i];
  form_.multiply(Product::kTransposed, forces_.rows(), rhs_.variables());
  for (Index j = 0; j < form_.n; ++j)
    rhs_[j] = -(rhs_[j] + gradient[j] + forces_[j] + block_forces_[j]);
  for (Index i = form_.n; i < form_.first_penalized_row(); ++i) rhs_[i] = -residuals_[i];
  system_->solve(rhs_, direction_);
  copy(form_.equality_part(direction_), form_.equality_part(multiplier_step_));
  return follow_direction(boundary);
}

double BarrierProblem::follow_direction(double boundary) {
  for (const int j : fixed_) direction_[j] = 0;
  form_.complete_rows(direction_);
  add_scaled(1, residuals_.rows(), direction_.rows());
  inconsistency_ = 0;
  for (const int i : equalities_) {
    const double left = direction_[i] + (i < form_.n ? residuals_[i] : 0);
    inconsistency_ = std::max(inconsistency_, std::abs(left) * inverse_scales_[i]);
    multiplier_step_[i] = weights_[i] * left;
    if (i >= form_.n) direction_[i] = 0;
  }
  fill(form_.equality_part(direction_), 0);
  BarrierStep step;
  for (Side& side : sides()) {
    const double inverse = 1 / side.slack;
    side.slack_step = side.sign * direction_[side.index];
    side.dual_step = (mu_ - side.dual * side.slack_step) * inverse - side.dual;
    step.primal_shrink = greater(step.primal_shrink, -side.slack_step * inverse);
    step.dual_shrink = greater(step.dual_shrink, -side.dual_step / side.dual);
  }
  double share = 1 / std::max(step.primal_shrink / (1 - boundary), 1.0);
  dual_share_ = 1 / std::max(step.dual_shrink / (1 - boundary), 1.0);
  blocks_.follow(direction_, false);
  blocks_.limit_step(boundary, share, dual_share_);
  return share;
}

// From no multipliers, the dual regularisation picks the least that bear the gradient.
void BarrierProblem::absorb_inconsistency() {
  for (const int i : equalities_) {
    targets_[i] += multiplier_step_[i] / weights_[i];
    multipliers_[i] = 0;
  }
}

void BarrierProblem::shrink_multipliers(double factor) {
  scale(factor, multipliers_);
  write_row_multipliers();
}

void BarrierProblem::write_row_multipliers() {
  copy(multipliers_.rows(), iterate_.point.rows());
  for (const Side& side : sides()) {
    if (side.index >= form_.n) iterate_.point[side.index] -= side.sign * side.dual;
  }
}

double BarrierProblem::find_least_curved_step(double boundary) {
  // Any start will do that no symmetry of the problem maps to itself.
  for (Index j = 0; j < form_.n; ++j)
    direction_[j] = units_[j] * std::sin(square(static_cast<double>(j)));
  fill(rhs_, 0);
  for (int k = 0; k < kInverseIterations; ++k) {
    for (Index j = 0; j < form_.n; ++j) rhs_[j] = proximal_[j] * direction_[j];
    system_->solve(rhs_, direction_);
    scale(1 / step_length(), direction_.variables());
  }
  fill(residuals_, 0);
  const double forward = follow_direction(boundary);
  scale(-1, direction_.variables());
  double share = follow_direction(boundary);
  if (share <= forward) {
    scale(-1, direction_.variables());
    share = follow_direction(boundary);
  }
  fill(multiplier_step_, 0);
  dual_share_ = 0;
  return share;
}

double BarrierProblem::sum_violation(ConstSpan z, ConstSpan rows, ConstStacked targets) const {
  double sum = 0;
  for (const int i : equalities_) {
    if (i < form_.n) sum += std::abs(z[i] - targets[i]) * inverse_scales_[i];
  }
  const ConstSpan wanted = targets.rows();
  const ConstSpan inverse = inverse_scales_.rows();
  const Index count = rows.size();
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += std::abs(rows[i] - wanted[i]) * inverse[i];
  return sum;
}

// The slacks are multiplied up for as long as that is safe, which saves most of the logarithms.
double BarrierProblem::barrier_value(double Side::*slack, double share) const {
  double value = blocks_.value_after(share);
  double product = 1;
  for (const Side& side : sides()) {
    const double relative = side.*slack / units_[side.index];
    if (side.is_only) value += kOneSidedDamping * relative;
    product *= relative;
    if (!(product > 1e-100 && product < 1e100)) value -= std::log(std::exchange(product, 1));
  }
  return mu_ * (value - std::log(product));
}

Filter::Point BarrierProblem::at_point() const {
  return {sum_violation(iterate_.point, iterate_.at_point.rows, targets_) + block_violation_,
          (iterate_.at_point.cost + barrier_value(&Side::slack, 0)) / iterate_.scales.of_cost()};
}

// A row that has ended farther inside than its slack takes the slack along, which lowers both of
// the filter's measures (Byrd, Hribar and Nocedal).
Filter::Point BarrierProblem::try_step(double share) {
  const Span trial = iterate_.trial;
  copy(iterate_.point.variables(), trial);
  add_scaled(share, direction_.variables(), trial);
  copy(targets_, trial_targets_);
  add_scaled(share, direction_.rows(), trial_targets_.rows());
  for (Side& side : sides()) {
    side.trial = side.slack + share * side.slack_step;
    // Far from 0, a slack has digits that its variable lacks.
    if (side.index < form_.n && side.sign * (trial[side.index] - side.bound) < 0)
      trial[side.index] = side.bound;
  }
  if (!iterate_.evaluate_trial()) return {kInfinity, kInfinity};
  for (Side& side : sides()) {
    if (side.index < form_.n || !side.is_only) continue;
    const double value = iterate_.at_trial.rows[side.index - form_.n];
    const double gain = side.sign * (value - trial_targets_[side.index]);
    if (gain <= 0) continue;
    side.trial += gain;
    trial_targets_[side.index] = value;
  }
  return {
      sum_violation(trial, iterate_.at_trial.rows, trial_targets_) +
          (1 - share) * block_violation_ + blocks_.lift_after(share),
      (iterate_.at_trial.cost + barrier_value(&Side::trial, share)) / iterate_.scales.of_cost()};
}

void BarrierProblem::accept_trial(double share) {
  iterate_.travel += share * step_length();
  iterate_.accept_trial();
  copy(trial_targets_, targets_);
  add_scaled(share, form_.equality_part(multiplier_step_), form_.equality_part(multipliers_));
  for (const int i : equalities_) multipliers_[i] += share * multiplier_step_[i];
  for (Side& side : sides()) {
    side.slack = side.trial;
    const double central = mu_ / side.slack;
    side.dual = std::clamp(side.dual + dual_share_ * side.dual_step, central / kMostOffCenter,
                           central * kMostOffCenter);
  }
  write_row_multipliers();
  blocks_.take_step(share, dual_share_, mu_);
}

}  // namespace pipg
