#include "nonlinear/methods/solver.hpp"

#include <span>

#include "nonlinear/shooting/guess.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// A loop's plan changes slowly, so its scales and its integration are checked only this often.
constexpr Index kSamplesBetweenChecks = 8;
// In scales, to another start.
constexpr double kPerturbation = 0.1;
constexpr double kLongerDuration = 3;
constexpr Index kMostReturns = 5;
constexpr std::int64_t kMostFinishingRounds = 100;

bool has_failed(Status status) {
  return status == Status::kLocallyInfeasible || status == Status::kNumericalError;
}

}  // namespace

NonlinearSolver::NonlinearSolver(ShootingProblem& problem, Rollout& rollout,
                                 const MpcProblem& given, const Settings& settings)
    : problem_(problem),
      rollout_(rollout),
      given_(given),
      iterate_(problem),
      convergence_(iterate_),
      restoration_(iterate_, settings),
      interior_(iterate_, convergence_, restoration_),
      sqp_(iterate_, convergence_, restoration_) {
  Arena& arena = problem.sub.workspace.arena;
  for (Span* vector : {&last_plan_, &least_violating_})
    *vector = arena.zeros(iterate_.trial.size());
  prepared_state_ = arena.zeros(problem.equations.nx);
  arena.keep_promises();
  problem.follow_window();
  write_guess(problem, given, iterate_.point.variables(), Follow::kNone);
  // Too few steps on a stiff plant give no finite value at all.
  const auto is_finite = [&] {
    return problem.evaluate(iterate_.point.variables(), iterate_.at_point);
  };
  if (!is_finite() && !(problem.find_stable_steps(iterate_.point) && is_finite()))
    problem.require_defined(iterate_.point);
}

void NonlinearSolver::take_over(const NonlinearSolver& other) {
  if (!other.is_warm_ || other.point().size() != point().size() ||
      other.point().rows().size() != point().rows().size())
    return;
  copy(other.point(), point());
  problem_.take_steps(other.problem_);
  iterate_.scales.take_over(other.iterate_.scales);
  iterate_.travel = other.iterate_.travel;
  convergence_.take_over(other.convergence_);
  sqp_.take_over(other.sqp_);
  samples_since_check_ = other.samples_since_check_;
  samples_of_detour_ = other.samples_of_detour_;
  has_scales_ = other.has_scales_;
  is_warm_ = true;
}

bool NonlinearSolver::takes_interior_steps(std::int64_t most_rounds) const {
  return most_rounds == 0 && iterate_.rounds.settings().method == Method::kAuto &&
         interior_.is_usable();
}

Curvature NonlinearSolver::curvature_for(std::int64_t most_rounds) const {
  return takes_interior_steps(most_rounds) ? Curvature::kExact : sqp_.curvature();
}

bool NonlinearSolver::start_cold(Curvature curvature) {
  is_warm_ = false;
  fill(iterate_.point.rows(), 0);
  convergence_.forget_pulses();
  if (!problem_.find_stable_steps(iterate_.point) || !iterate_.linearize(curvature)) return false;
  iterate_.scales.forget();
  iterate_.rescale(true);
  has_scales_ = true;
  iterate_.travel = 0;
  return iterate_.leave_singular_point(curvature);
}

bool NonlinearSolver::start_warm(Curvature curvature) {
  const StandardForm form = problem_.sub.form();
  form.project_variables(iterate_.point.variables());
  form.project_multipliers(iterate_.point);
  if (!has_scales_ && !problem_.find_stable_steps(iterate_.point)) return false;
  const bool checks = ++samples_since_check_ >= kSamplesBetweenChecks || iterate_.travel > 1;
  if (checks && has_scales_) {
    if (iterate_.rounds.settings().rounds > 0) problem_.halve_steps();
    iterate_.refine_integration(Iterate::kRoughAccuracy);
  }
  if (!iterate_.linearize(curvature)) return false;
  if (checks || !has_scales_) {
    iterate_.rescale(true);
    samples_since_check_ = 0;
  }
  // A given start may be a solution, which shows only under the right integration.
  return std::exchange(has_scales_, true) || !iterate_.refine_integration(iterate_.rounds.tol()) ||
         iterate_.linearize(curvature);
}

bool NonlinearSolver::start(Curvature curvature) {
  problem_.follow_window();
  if (is_warm_ && start_warm(curvature)) return true;
  for (const Follow follow : {Follow::kUnpinned, Follow::kNone}) {
    write_guess(problem_, given_, iterate_.point.variables(), follow);
    if (start_cold(curvature)) return true;
  }
  return false;
}

// The interior point cannot reach a root's foot, or a point whose limits leave no room. Active sets
// can.
termination::Reason NonlinearSolver::run_interior_point() {
  using From = FilterInteriorPoint::Start;
  const termination::Reason reason =
      interior_.solve(is_warm_                              ? From::kWarm
                      : iterate_.rounds.result().rounds > 0 ? From::kRetry
                                                            : From::kCold,
                      distance_of_guess);
  if (reason.status != Status::kNumericalError || !iterate_.is_bounded() ||
      !(iterate_.violation.worst <= Iterate::kRoughAccuracy) ||
      !iterate_.linearize(sqp_.curvature()))
    return reason;
  const termination::Reason finished = sqp_.solve(true, kMostFinishingRounds);
  return has_failed(finished.status) ? reason : finished;
}

// From a linearised start. Only a warm one has been seen to be no saddle.
termination::Reason NonlinearSolver::run(std::int64_t most_rounds) {
  const bool is_interior = takes_interior_steps(most_rounds);
  const bool is_singular = is_warm_ && problem_.lacks_derivatives();
  const Curvature curvature = curvature_for(most_rounds);
  if (is_warm_ && !problem_.lacks_derivatives() && convergence_.is_stationary()) {
    if (convergence_.keeps_integration()) return convergence_.conclude();
    iterate_.linearize(curvature);
  }
  if (const Ending limit = iterate_.rounds.find_limit()) return *limit;
  if (is_interior && is_singular && iterate_.linearize(sqp_.curvature()))
    return sqp_.solve(true, kMostFinishingRounds);
  if (is_warm_ && most_rounds > 0) iterate_.leave_singular_point(curvature);
  if (is_interior) return run_interior_point();
  return most_rounds > 0 ? sqp_.take_full_steps(is_warm_) : sqp_.solve(is_warm_);
}

void NonlinearSolver::write_start(Start start) {
  const Span z = iterate_.point.variables();
  if (start == Start::kLastPlan) {
    copy(last_plan_, z);
  } else {
    write_guess(problem_, given_, z, Follow::kNone);
  }
  if (start == Start::kCutInputs) cut_inputs(problem_, z);
  if (start == Start::kPerturbed || start == Start::kPerturbedAndLonger)
    perturb(problem_, iterate_.scales, kPerturbation, z);
  if (given_.duration && (start == Start::kLonger || start == Start::kPerturbedAndLonger)) {
    const double longest = std::max(problem_.duration(z), problem_.duration(least_violating_));
    problem_.set_duration(std::min(kLongerDuration * longest, given_.duration->upper), z);
  }
  if (start != Start::kLonger && start != Start::kPerturbed)
    follow_inputs(problem_, z, Follow::kAll);
}

double NonlinearSolver::violation_of_inputs() {
  return rollout_.follow(iterate_.point.variables()) ? rollout_.violation(iterate_.scales)
                                                     : kInfinity;
}

// A sample of a loop has no time to search, so apart from the guess it starts again only from
// inputs that already pass the limits by less. Of all that were seen, the least violating are left
// as the plan.
termination::Reason NonlinearSolver::try_other_starts(termination::Reason first) {
  const bool is_in_loop = is_warm_;
  const Curvature curvature = curvature_for(0);
  const Span z = iterate_.point.variables();
  Quality quality = iterate_.rounds.result();
  copy(z, least_violating_);
  const auto keep_if_less = [&] {
    const double own = violation_of_inputs();
    std::swap_ranges(z.begin(), z.end(), least_violating_.begin());
    const bool is_less = own < violation_of_inputs();
    std::swap_ranges(z.begin(), z.end(), least_violating_.begin());
    if (is_less) copy(z, least_violating_);
    return is_less;
  };
  constexpr std::array kInLoop{Start::kLastPlan, Start::kCutInputs, Start::kGuess};
  constexpr std::array kCold{Start::kGuess, Start::kLonger, Start::kPerturbed,
                             Start::kPerturbedAndLonger};
  for (const Start start : is_in_loop ? std::span<const Start>(kInLoop) : kCold) {
    if (start == Start::kLonger && !given_.duration) continue;
    write_start(start);
    if ((!keep_if_less() && is_in_loop && start != Start::kGuess) || !start_cold(curvature))
      continue;
    const termination::Reason next = run(0);
    if (!has_failed(next.status)) {
      samples_of_detour_ = is_in_loop ? 1 : 0;
      return next;
    }
    if (keep_if_less()) {
      quality = iterate_.rounds.result();
      first = next;
    }
  }
  copy(least_violating_, z);
  static_cast<Quality&>(iterate_.rounds.result()) = quality;
  if (problem_.evaluate(z, iterate_.at_point))
    iterate_.rounds.result().objective = iterate_.at_point.cost;
  return first;
}

// A plan from another start may be a long way round, which a receding horizon puts off for ever. So
// the guess gets a few more chances. Otherwise the point is left as it was, and linearised.
Ending NonlinearSolver::leave_detour() {
  if (samples_of_detour_ == 0 || samples_of_detour_++ % kSamplesBetweenChecks != 0)
    return std::nullopt;
  if (samples_of_detour_ > kMostReturns * kSamplesBetweenChecks) samples_of_detour_ = 0;
  const double cost = iterate_.at_point.cost;
  const Curvature curvature = curvature_for(0);
  write_guess(problem_, given_, iterate_.point.variables(), Follow::kUnpinned);
  if (start_cold(curvature)) {
    const termination::Reason reason = run(0);
    if (reason.status == Status::kSolved && iterate_.at_point.cost < cost) return reason;
  }
  write_start(Start::kLastPlan);
  start_cold(curvature);
  is_warm_ = true;
  return std::nullopt;
}

void NonlinearSolver::prepare(const Settings& settings) {
  is_prepared_ = false;
  if (!is_warm_ || settings.rounds == 0) return;
  iterate_.rounds.begin(settings, settings.rounds, preparation_);
  problem_.follow_window();
  if (!start_warm(sqp_.curvature()) || !iterate_.leave_singular_point(sqp_.curvature())) return;
  sqp_.prepare();
  copy(problem_.window.schedule.x0, prepared_state_);
  is_prepared_ = true;
}

void NonlinearSolver::solve(const Settings& settings, std::int64_t most_rounds, Result& result) {
  iterate_.rounds.begin(settings, most_rounds, result);
  iterate_.has_been_feasible = false;
  restoration_.leaves_saddles = !is_warm_;
  termination::Reason reason = termination::failed("an expression is not finite at the guess");
  if (std::exchange(is_prepared_, false) && most_rounds > 0) {
    for (Index i = 0; i < prepared_state_.size(); ++i)
      prepared_state_[i] = problem_.window.schedule.x0[i] - prepared_state_[i];
    reason = sqp_.give_feedback(prepared_state_);
  } else if (start(curvature_for(most_rounds))) {
    copy(iterate_.point.variables(), last_plan_);
    const Ending better = most_rounds == 0 ? leave_detour() : std::nullopt;
    reason = better ? *better : run(most_rounds);
    if (most_rounds == 0 && has_failed(reason.status) && !iterate_.rounds.find_limit())
      reason = try_other_starts(reason);
    if (most_rounds == 0 && reason.status == Status::kLocallyInfeasible &&
        iterate_.has_been_feasible)
      reason = termination::failed("the search has met all the constraints, and lost them again");
  }
  // An evaluation that the deadline has cut short looks like one that is not finite.
  if (has_failed(reason.status) && problem_.deadline.has_passed())
    reason = *iterate_.rounds.find_limit();
  problem_.sub.form().project_variables(iterate_.point.variables());
  if (iterate_.round_corners(0) && problem_.evaluate(iterate_.point.variables(), iterate_.at_trial))
    result.objective = iterate_.at_trial.cost;
  termination::write_reason(reason, settings.tol, result);
  result.duration = problem_.duration(iterate_.point);
  result.solve_seconds = problem_.deadline.clock.seconds();
  problem_.deadline = {};
  // One failure is more often the sample's fault than the plan's.
  const bool had_failed = std::exchange(has_failed_, reason.status == Status::kNumericalError);
  is_warm_ = !(has_failed_ && had_failed);
}

}  // namespace pipg
