#include "nonlinear/methods/sqp.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Levenberg-Marquardt damping. Gauss-Newton steps need only enough to be unique.
constexpr double kFirstMarquardt = 0.1;
constexpr double kLeastMarquardt = 1e-9;
// Without a line search, a clipped Hessian may have too little curvature to bound a step.
constexpr double kLeastMarquardtOfFullSteps = 1e-3;
constexpr double kDampingDecay = 4;
constexpr double kMostMarquardt = 1e10;
// A subproblem is solved about the point, so its tolerance is relative to its step.
constexpr double kToleranceByStep = 1e-2;
// In scales. While the steps are longer, the integration is rough.
constexpr double kShortStep = 0.03;
constexpr double kTravelBetweenAccuracyChecks = 0.5;
constexpr double kShortPipgStep = 0.1;
// Newton's method climbs a root quickly from below, and overshoots it from above.
constexpr double kStepBesideSingularity = 1e-14;
// A step that needs more shows that the linearisation is of no use.
constexpr int kMostHalvings = 9;

}  // namespace

Sqp::Sqp(Iterate& iterate, Convergence& convergence, Restoration& restoration)
    : iterate_(iterate),
      convergence_(convergence),
      restoration_(restoration),
      step_(iterate),
      filter_(iterate.problem.sub.workspace.arena) {}

void Sqp::start(bool is_warm) {
  has_multipliers_ = is_warm;
  cost_at_singularity_ = kInfinity;
  last_step_ = is_warm ? kShortStep : 1;
  if (!is_warm || damping_ == 0)
    damping_ = curvature() == Curvature::kGaussNewton ? kLeastMarquardt : kFirstMarquardt;
}

double Sqp::subproblem_tolerance() const {
  const double least =
      std::min(iterate_.rounds.tol() / 10 + termination::kRounding, kToleranceByStep);
  return std::clamp(kToleranceByStep * last_step_, least, kToleranceByStep);
}

bool Sqp::linearize() {
  const bool has_travelled = iterate_.travel > kTravelBetweenAccuracyChecks;
  if (has_travelled && iterate_.refine_integration(Iterate::kRoughAccuracy)) filter_.clear();
  if (!iterate_.linearize(curvature())) return false;
  if (has_travelled && iterate_.rescale(false)) filter_.clear();
  return true;
}

Ending Sqp::check_termination() {
  if (!iterate_.is_bounded())
    return termination::failed("the iterate has grown past 1e100, so the cost may be unbounded");
  if (iterate_.violation.worst > iterate_.rounds.tol()) return std::nullopt;
  if (iterate_.rescale(false)) filter_.clear();
  if (!convergence_.is_stationary()) return std::nullopt;
  filter_.clear();
  // A point without a derivative stands only once the way from just beside it has led back.
  const double cost = iterate_.at_point.cost;
  if (iterate_.problem.lacks_derivatives() &&
      cost < cost_at_singularity_ - iterate_.rounds.tol() * std::abs(cost)) {
    cost_at_singularity_ = cost;
    iterate_.leave_singular_point(curvature(), kStepBesideSingularity);
    return std::nullopt;
  }
  if (convergence_.keeps_integration()) return convergence_.conclude();
  return linearize() ? Ending() : termination::failed("an expression is not finite at the iterate");
}

void Sqp::accept(double share) {
  const Span multipliers = iterate_.point.rows();
  iterate_.accept_trial();
  iterate_.travel += share * last_step_;
  scale(1 - share, multipliers);
  add_scaled(share, step_.step().rows(), multipliers);
  has_multipliers_ = true;
}

bool Sqp::search_line() {
  const ConstSpan step = step_.step().variables();
  const double unit = iterate_.scales.of_cost();
  const Filter::Point from{iterate_.violation.sum, iterate_.at_point.cost / unit};
  last_step_ = iterate_.scales.length_of(step);
  // The subproblem's own error would decide the search for a step as short as this.
  const bool is_short =
      last_step_ <=
      (iterate_.rounds.settings().method == Method::kPipg ? kShortPipgStep : iterate_.rounds.tol());
  filter_.begin_search(from, dot(iterate_.problem.gradient(), step) / unit,
                       10 * (iterate_.scales.rounding() + kEpsilon * std::abs(from.objective)));
  for (int halvings = 0; halvings <= kMostHalvings; ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    if (!iterate_.try_step(share, step)) continue;
    if (!is_short &&
        !filter_.accepts(share, {iterate_.trial_violation.sum, iterate_.at_trial.cost / unit}))
      continue;
    accept(share);
    damping_ = share == 1 ? std::max(damping_ / kDampingDecay, kLeastMarquardt)
                          : std::max(damping_, kLeastMarquardtOfFullSteps) / share;
    return true;
  }
  return false;
}

termination::Reason Sqp::solve(bool is_warm, std::int64_t most_rounds) {
  start(is_warm);
  filter_.start(iterate_.violation.sum);
  for (double restored_squares = kInfinity; most_rounds > 0; --most_rounds) {
    step_.write(damping_);
    if (step_.solve(subproblem_tolerance(), has_multipliers_) != Status::kSolved ||
        !search_line()) {
      if (iterate_.violation.worst <= iterate_.rounds.tol()) {
        damping_ = std::max(100 * damping_, kFirstMarquardt);
        if (damping_ > kMostMarquardt)
          return termination::failed("the subproblems give no step, however they are damped");
      } else {
        if (const Ending ending = restoration_.restore(restored_squares)) return *ending;
        restored_squares = iterate_.violation.squares;
        has_multipliers_ = false;
        damping_ = std::max(damping_, kFirstMarquardt);
      }
      filter_.clear();
    }
    const Ending limit = iterate_.rounds.end_round("round");
    if (!linearize()) return termination::failed("an expression is not finite at the iterate");
    if (const Ending ending = check_termination()) return *ending;
    if (limit) return *limit;
  }
  return termination::failed("the rounds do not converge");
}

// A step is shortened only to where the expressions are defined. A linearisation with no solution
// gets a step towards the least violation instead, which `on_infeasible: soften` applies.
Ending Sqp::take_full_step(Status subproblem) {
  if (subproblem != Status::kSolved) {
    if (const Ending limit = iterate_.rounds.find_limit()) return limit;
    restoration_.take_step(true);
    has_multipliers_ = false;
    iterate_.rounds.end_round("restoration");
    return subproblem == Status::kPrimalInfeasible
               ? termination::infeasible_linearization()
               : termination::failed("the subproblem was not solved");
  }
  const ConstSpan step = step_.step().variables();
  last_step_ = iterate_.scales.length_of(step);
  double share = 1;
  for (int halvings = 0; !iterate_.try_step(share, step); ++halvings) {
    if (halvings == kMostHalvings)
      return termination::failed("an expression is not finite along the step");
    share /= 2;
  }
  accept(share);
  if (curvature() == Curvature::kExact)
    damping_ = std::max(damping_ / kDampingDecay, kLeastMarquardtOfFullSteps);
  return iterate_.rounds.end_round("round");
}

termination::Reason Sqp::finish_full_steps(Status subproblem) {
  for (;;) {
    if (const Ending ending = take_full_step(subproblem)) return *ending;
    if (!linearize()) return termination::failed("an expression is not finite at the iterate");
    if (const Ending ending = check_termination()) return *ending;
    step_.write(damping_);
    subproblem = step_.solve(subproblem_tolerance(), has_multipliers_);
  }
}

termination::Reason Sqp::take_full_steps(bool is_warm) {
  start(is_warm);
  step_.write(damping_);
  return finish_full_steps(step_.solve(subproblem_tolerance(), has_multipliers_));
}

void Sqp::prepare() {
  start(true);
  step_.write(damping_);
  step_.solve(subproblem_tolerance(), true);
}

termination::Reason Sqp::give_feedback(ConstSpan change) {
  step_.move_initial_state(change);
  const Status subproblem = step_.solve(subproblem_tolerance(), true);
  iterate_.problem.follow_window();
  return finish_full_steps(subproblem);
}

}  // namespace pipg
