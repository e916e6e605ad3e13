// When the point of a SuccessiveSolver counts as solved.
#include "nonlinear/successive.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// At a set point the cost and the multipliers vanish, and leave the judge only rounding to compare.
// The subproblem's solution then shows optimality, by being the point itself.
constexpr double kIdleShareOfTol = 1e-3;
constexpr double kRoundingsInStep = 256;
constexpr double kMostIdleDamping = 1e-6;
constexpr double kIdleStretch = 100;
constexpr int kIdleStepsNeeded = 2;

// In scales. Over this step a finite slope gains about as much, and a square root 1e-4.
constexpr double kStepOffBounds = 1e-8;
constexpr double kGainOfInfiniteSlope = 1e-6;

}  // namespace

double SuccessiveSolver::negligible_step() const {
  return std::max(kIdleShareOfTol * settings_->tol,
                  std::min(kRoundingsInStep * scales_.rounding(), kSafeStep));
}

bool SuccessiveSolver::is_idle_step(const Result& subproblem, double damping) const {
  return subproblem.status == Status::kSolved && damping <= kMostIdleDamping &&
         search_.last_step <= negligible_step();
}

// Steps are tiny beside a singularity too, as of a logarithm, but there a longer one gains.
bool SuccessiveSolver::is_idle() {
  if (search_.idle_steps < kIdleStepsNeeded) return false;
  if (search_.last_step == 0) return true;
  return try_step(kIdleStretch * negligible_step() / search_.last_step) &&
         change_of_lagrangian() >= -kRoundingsInStep * kEpsilon * std::abs(at_point_.cost);
}

// A root's infinite slope at a bound counts as 0, so the judge cannot see a way down along it.
bool SuccessiveSolver::leave_infinite_slope() {
  const Subproblem& sub = problem_.sub;
  const ProblemData& data = sub.stages.data();
  fill(step_.variables(), 0);
  for (Index i = 0; i < sub.width(); ++i) {
    for (Index t = 0; t < problem_.live(); ++t) {
      const Index j = sub.stages.layout.place(i, t);
      const double inward =
          (point_[j] == data.lower[j] ? 1 : 0) - (point_[j] == data.upper[j] ? 1 : 0);
      step_[j] = inward * kStepOffBounds * scales_.of_component(i);
    }
  }
  if (max_abs(step_.variables()) == 0 || !try_step(1)) return false;
  const double least_gain = std::max(settings_->tol, kGainOfInfiniteSlope) * scales_.of_cost() +
                            kRoundingsInStep * kEpsilon * std::abs(at_point_.cost);
  if (at_point_.cost - at_trial_.cost <= least_gain) return false;
  accept_trial();
  return true;
}

bool SuccessiveSolver::is_solved() {
  const double tol = settings_->tol;
  static_cast<Quality&>(*result_) = {at_point_.cost, violation_.worst};
  if (search_.restoration_goal || violation_.worst > tol) return false;
  const Quality judged = optimality_.measure(point_, at_point_.cost, tol);
  static_cast<Quality&>(*result_) = {at_point_.cost,
                                     std::max(violation_.worst, judged.primal_residual),
                                     judged.dual_residual, judged.gap};
  if (worst_error(*result_) > tol && is_idle()) {
    const double error = tol * std::min(search_.last_step / negligible_step(), 1.0);
    static_cast<Quality&>(*result_) = {at_point_.cost, violation_.worst, error,
                                       std::min(judged.gap, error)};
  }
  if (!(tol > 0 && worst_error(*result_) <= tol)) return false;
  const Index steps = problem_.count_steps();
  // A loop's samples are spared the close look, unless time itself may bring a pulse.
  using Look = ShootingProblem::Look;
  const Look look = !has_looked_                        ? Look::kEverywhere
                    : problem_.equations.rates_use_time ? Look::kWhereNew
                                                        : Look::kNowhere;
  has_looked_ = true;
  integration_error_ =
      tol * problem_.refine_steps(point_, scales_.allowed_errors(tol, at_point_), look);
  search_.accuracy = tol;
  const bool is_integrated = problem_.count_steps() == steps;
  if (is_integrated && !leave_infinite_slope()) return true;
  has_looked_ = is_integrated || look != Look::kEverywhere;
  has_moved_ = false;
  search_.idle_steps = 0;
  problem_.linearize(point_, at_point_, true);
  measure_violation();
  return false;
}

}  // namespace pipg
