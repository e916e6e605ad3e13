// The rounds of a SuccessiveSolver that lower the violation alone.
#include "nonlinear/methods/successive.hpp"
#include "nonlinear/shooting/guess.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr double kFirstRestorationDamping = 1e-2;
constexpr double kLeastRestorationDamping = 1e-6;
constexpr double kRestorationTolerance = 1e-4;
constexpr double kRestoredShare = 0.01;  // Of the squares at its start.

constexpr int kMostDisturbances = 2;

}  // namespace

// A point that is feasible has nothing to restore, so its subproblem is tried with more damping.
std::optional<Status> SuccessiveSolver::begin_restoration() {
  find_lead(false);
  if (violation_.worst <= settings_->tol) {
    search_.damping = std::max(10 * search_.damping, 1e-2);
    return ++search_.failures > kMostFailures
               ? std::optional(fail("the subproblems give no step, however they are damped"))
               : std::nullopt;
  }
  fill(point_.rows(), 0);
  search_.has_multipliers = false;
  search_.last_step = 1;
  convexifier_.forget();
  search_.damping = kFirstDamping;
  search_.restoration_goal = kRestoredShare * violation_.squares;
  if (search_.restoration_damping == 0) search_.restoration_damping = kFirstRestorationDamping;
  search_.slow_restorations = 0;
  return std::nullopt;
}

// A least violation may be a saddle, as where all inputs are 0 and the slopes vanish with them.
std::optional<Status> SuccessiveSolver::leave_saddle() {
  if (++search_.disturbances > (is_warm_ ? 0 : kMostDisturbances))
    return Status::kLocallyInfeasible;
  copy(point_.variables(), step_.variables());
  if (search_.disturbances == kMostDisturbances && given_.duration) {
    write_guess(problem_, given_, step_.variables());
    problem_.set_duration(
        std::min(2 * std::max(problem_.duration(step_), problem_.duration(point_)),
                 given_.duration->upper),
        step_.variables());
  }
  disturb(problem_, scales_, search_.disturbances, step_.variables());
  add_scaled(-1, point_.variables(), step_.variables());
  if (try_step(1)) accept_trial();
  search_.restoration_damping = kFirstRestorationDamping;
  search_.slow_restorations = 0;
  return std::nullopt;
}

std::optional<Status> SuccessiveSolver::restore() {
  double& damping = search_.restoration_damping;
  const Result& subproblem =
      restoration_.solve(point_.variables(), damping, search_.disturbances == 1,
                         settings_for_subproblem(kRestorationTolerance), step_.variables());
  if (!count(subproblem)) {
    if (subproblem.status == Status::kPrimalInfeasible) return Status::kLocallyInfeasible;
    damping *= 100;
    return ++search_.failures > kMostFailures
               ? std::optional(fail("the subproblems give no step, however they are damped"))
               : std::nullopt;
  }
  add_scaled(-1, point_.variables(), step_.variables());
  const double before = violation_.squares;
  const double foreseen = before - restoration_.foreseen();
  double share = 1;
  const auto gain = [&] { return before - trial_violation_.squares; };
  // Convex rows cannot give way, so the step that first meets them is taken whatever else it does.
  const bool is_forced = foreseen < -1e-2 * before;
  while (share >= kShortestShareOfStep &&
         !(try_step(share) && (is_forced || gain() >= 0.05 * share * foreseen)))
    share /= 2;
  const bool has_stepped = share >= kShortestShareOfStep;
  const bool is_slow = !has_stepped || (!is_forced && gain() < 1e-3 * before);
  search_.slow_restorations = is_slow ? search_.slow_restorations + 1 : 0;
  damping = std::max(damping * (share < 1                 ? 1.5 / share
                                : gain() > 0.5 * foreseen ? 0.3
                                                          : 1),
                     kLeastRestorationDamping);
  if (has_stepped) accept_trial();
  if (violation_.squares <= *search_.restoration_goal || violation_.worst <= settings_->tol) {
    search_.restoration_goal.reset();
    search_.funnel = std::max(std::min(search_.funnel, 1.0), 2 * violation_.sum);
    return std::nullopt;
  }
  if (search_.slow_restorations < 4) return std::nullopt;
  if (leave_roots() != Probe::kMoved)
    return search_.moves_off_roots == kMostMovesOffRoots
               ? fail("an expression has no derivative at the last point")
               : leave_saddle();
  search_.slow_restorations = 0;
  return std::nullopt;
}

}  // namespace pipg
