// When the point of a SuccessiveSolver counts as solved.
#include "nonlinear/methods/successive.hpp"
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

// An unbounded cost leads this far, and further on the judge's squares overflow.
constexpr double kFarthestSolution = 1e100;

}  // namespace

double SuccessiveSolver::negligible_step() const {
  return std::max(kIdleShareOfTol * settings_->tol,
                  std::min(kRoundingsInStep * scales_.rounding(), kSafeStep));
}

bool SuccessiveSolver::is_idle_step(const Result& subproblem, double damping) const {
  return subproblem.status == Status::kSolved && search_.last_step <= negligible_step() &&
         damping * scales_.of_cost() <= kMostIdleDamping * scales_.of_cost_here();
}

// Steps are tiny beside a singularity too, as of a logarithm, but there a longer one gains.
bool SuccessiveSolver::is_idle() {
  if (search_.idle_steps < kIdleStepsNeeded) return false;
  if (search_.last_step == 0) return true;
  return try_step(kIdleStretch * negligible_step() / search_.last_step) &&
         change_of_lagrangian(step_.rows()) >=
             -kRoundingsInStep * kEpsilon * std::abs(at_point_.cost);
}

bool SuccessiveSolver::is_stationary() {
  const double tol = settings_->tol;
  static_cast<Quality&>(*result_) = {at_point_.cost, violation_.worst};
  if (search_.restoration_goal || violation_.worst > tol) return false;
  const Quality judged = optimality_.measure(point_, at_point_.cost, tol);
  static_cast<Quality&>(*result_) = {at_point_.cost,
                                     std::max(violation_.worst, judged.primal_residual),
                                     judged.dual_residual, judged.gap};
  if (termination::worst_error(*result_) > tol && is_idle()) {
    const double error = tol * std::min(search_.last_step / negligible_step(), 1.0);
    static_cast<Quality&>(*result_) = {at_point_.cost, violation_.worst, error,
                                       std::min(judged.gap, error)};
  }
  return tol > 0 && termination::worst_error(*result_) <= tol;
}

bool SuccessiveSolver::is_integrated() {
  const double tol = settings_->tol;
  const Index steps = problem_.count_steps();
  // A loop's samples are spared the close look, unless time itself may bring a pulse.
  using Look = ShootingProblem::Look;
  const Look look = !has_looked_                        ? Look::kEverywhere
                    : problem_.equations.rates_use_time ? Look::kWhereNew
                                                        : Look::kNowhere;
  integration_error_ =
      tol * problem_.refine_steps(point_, scales_.allowed_errors(tol, at_point_), look);
  search_.accuracy = tol;
  has_looked_ = has_looked_ || problem_.count_steps() == steps;
  return problem_.count_steps() == steps;
}

void SuccessiveSolver::linearize_again() {
  has_moved_ = false;
  search_.idle_steps = 0;
  problem_.linearize(point_, at_point_, true);
  measure_violation();
}

std::optional<Status> SuccessiveSolver::find_verdict() {
  if (max_abs(point_.variables()) > kFarthestSolution)
    return fail("the iterate has grown past 1e100, so the cost may be unbounded");
  if (!is_stationary()) {
    // A sample with few rounds may never get so far, and would stay at a root for good.
    const bool looks_early = settings_->rounds > 0 && is_warm_ && result_->rounds == 0;
    if (looks_early && leave_roots() == Probe::kMoved) linearize_again();
    return std::nullopt;
  }
  scales_.settle_cost();
  if (is_integrated()) {
    if (land_on_bounds()) linearize_again();
    const Probe probe = leave_roots();
    if (probe == Probe::kUndecided || !std::isfinite(at_point_.cost + violation_.sum))
      return fail("an expression has no derivative at the last point");
    if (probe == Probe::kNoWayDown)
      return integration_error_ <= settings_->tol ? Status::kSolved
                                                  : fail("the integration does not reach tol");
  }
  linearize_again();
  return std::nullopt;
}

}  // namespace pipg
