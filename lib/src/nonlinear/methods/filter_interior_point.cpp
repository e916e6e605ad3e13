#include "nonlinear/methods/filter_interior_point.hpp"

namespace pipg {
namespace {

// The paper's values, for quantities that are relative to the scales.
constexpr double kFirstBarrier = 0.1;
constexpr double kFirstPush = 1e-2;           // kappa_1
constexpr double kBarrierAccuracy = 10;       // kappa_epsilon
constexpr double kBarrierDecrease = 0.2;      // kappa_mu
constexpr double kBarrierPower = 1.5;         // theta_mu
constexpr double kMostBoundary = 0.01;        // 1 - tau_min
constexpr double kFirstInertiaShift = 1e-4;   // delta_w^0
constexpr double kLeastInertiaShift = 1e-20;  // delta_w^min
constexpr double kMostInertiaShift = 1e20;
constexpr double kFirstShiftGrowth = 100;       // kappa_w^+, the first time
constexpr double kInertiaShiftGrowth = 8;       // kappa_w^+
constexpr double kInertiaShiftDecay = 3;        // One over kappa_w^-
constexpr int kMostSecondOrderCorrections = 4;  // p^max
constexpr double kCorrectionGain = 0.99;        // kappa_soc

// Other barrier parameters: to start from, and below which a solve is near its end.
constexpr double kBarrierOfRetry = 10;
constexpr double kBarrierOfRestart = 1e-3;
constexpr double kLateBarrier = 1e-5;
constexpr double kSmallBarrier = 1e-2;
constexpr int kMostLateRestarts = 4;
constexpr int kMostRetreats = 4;
constexpr double kRadiusDecrease = 0.25;  // Nocedal and Wright's, in their Algorithm 4.1.
constexpr int kMostStepsFromOneStart = 1000;
constexpr int kMostStepsAtOneBarrier = 150;
constexpr int kMostBarrierIncreases = 3;
// The barrier parameter has no floor but the termination test, so it must not leap past that.
constexpr double kLargestDecrease = 1e3;
constexpr double kLeastBarrier = 1e-30;
// From here on the integration is exact. Any later, and the slacks could not take the change.
constexpr double kBarrierOfExactIntegration = 1e-4;
constexpr double kSteadyChange = 0.01;
constexpr double kFinestAccuracy = 1e-4;  // In tolerances.
// The paper's relaxation of the bounds, here in tolerances. A loop that rides a limit has passed it
// by the last sample's errors, and needs a wider one. That comes in steps, since a plan uses up all
// that it gets.
constexpr double kRelaxation = 1e-3;
constexpr double kWidening = 0.1;
constexpr int kMostWidenings = 9;
// One above this is a passing need, and so decays faster and faster.
constexpr double kLargeShift = 10;
// The shift adds to the multipliers, and they to the Hessian that needs it. Above this they shrink.
constexpr double kShiftThatInflates = 1e3;

// In scales.
constexpr double kFinestCorner = 1e-10;
constexpr double kLongestNewtonStep = 5;
constexpr double kLongestStepOfRetry = 1;
constexpr double kTravelBetweenChecks = 0.5;  // Of the scales and the integration.
constexpr double kStepOffSaddle = 0.1;
constexpr double kSmallNewtonStep = 1e-2;
// A step of fewer roundings than this is taken without a line search, which rounding would decide.
constexpr double kRoundingsInTinyStep = 1e3;
constexpr int kMostTinySteps = 30;

}  // namespace

FilterInteriorPoint::FilterInteriorPoint(Iterate& iterate, Convergence& convergence,
                                         Restoration& restoration)
    : iterate_(iterate),
      convergence_(convergence),
      restoration_(restoration),
      barrier_(iterate),
      filter_(iterate.problem.sub.workspace.arena),
      last_integrable_(iterate.problem.sub.workspace.arena.zeros(iterate.trial.size())) {}

termination::Reason FilterInteriorPoint::solve(Start from, double distance) {
  const bool is_warm = from == Start::kWarm;
  state_ = {.accuracy = is_warm ? tol() : Iterate::kRoughAccuracy, .is_warm = is_warm};
  state_.longest_step = from == Start::kRetry ? kLongestStepOfRetry : kLongestNewtonStep;
  const double mu =
      is_warm && !problem_has_corners()
          ? std::min(std::max(iterate_.violation.worst, tol() / kLargestDecrease + kLeastBarrier),
                     kLateBarrier)
      : is_warm               ? kBarrierOfRestart
      : from == Start::kRetry ? kBarrierOfRetry
                              : std::min(kFirstBarrier, distance);
  const double push = std::min({kFirstPush, std::sqrt(mu), from == Start::kCold ? distance : 1});
  if (!start(mu, push, is_warm))
    return termination::failed("an expression is not finite just inside the bounds");
  filter_.start(barrier_.at_point().violation);
  copy(iterate_.point.variables(), last_integrable_);
  for (int steps = 0; steps < kMostStepsFromOneStart; ++steps) {
    if (const Ending ending = iterate_once()) return *ending;
  }
  return termination::failed("the interior point only creeps");
}

bool FilterInteriorPoint::start(double mu, double push, bool is_warm) {
  state_.mu = mu;
  state_.tiny_steps = state_.steps_at_mu = 0;
  state_.last_regularization = std::min(state_.last_regularization, 1.0);
  jam_ = {};
  filter_.clear();
  barrier_.follow_scales();
  barrier_.push_inside(mu, push, relaxation(), is_warm);
  round_corners();
  if (!iterate_.linearize(Curvature::kExact)) return false;
  barrier_.start_slacks(mu, push);
  errors_ = barrier_.measure();
  return true;
}

// A barrier on the epigraph of a kink would round it off just so (Chen and Mangasarian, A class of
// smoothing functions for nonlinear and mixed complementarity problems).
bool FilterInteriorPoint::round_corners() {
  const double finest = std::max(tol() / 10, kFinestCorner);
  return iterate_.round_corners(std::min(std::max(state_.mu, finest), kFirstBarrier), finest);
}

double FilterInteriorPoint::relaxation() const {
  return tol() * (kRelaxation + kWidening * state_.widenings);
}

double FilterInteriorPoint::boundary() const {
  return std::clamp(state_.mu, termination::kRounding, kMostBoundary);
}

// The paper's Algorithm A.
Ending FilterInteriorPoint::iterate_once() {
  update_barrier_parameter();
  if (round_corners()) {
    if (const Ending ending = linearize()) return ending;
  }
  if (!factor_with_inertia_correction())
    return termination::failed("no regularisation makes the KKT matrix definite");
  ++iterate_.rounds.result().iterations;
  ++iterate_.rounds.result().steps.interior;
  if (const Ending ending = take_step()) return ending;
  const Ending limit = iterate_.rounds.end_round("round");
  const Ending ending = check_termination();
  return ending ? ending : limit;
}

// Fiacco and McCormick's rule. A tiny step also shows that the barrier problem is solved, and
// negative curvature that it is not.
void FilterInteriorPoint::update_barrier_parameter() {
  double& mu = state_.mu;
  if (state_.regularization > 0 && mu < kSmallBarrier && state_.last_step > kSmallNewtonStep)
    return;
  const double least =
      std::max({mu / (problem_has_corners() ? 1 / kBarrierDecrease : kLargestDecrease),
                std::min(mu / 10, tol() / 100), kLeastBarrier});
  const auto accuracy = [&] {
    return std::max(kBarrierAccuracy * mu, mu > tol() / 10 ? 100 * tol() : 0);
  };
  for (bool is_solved = state_.tiny_steps > 0;
       mu > least && (is_solved || errors_.at(mu) <= accuracy()); is_solved = false) {
    mu = std::max(std::min(kBarrierDecrease * mu, std::pow(mu, kBarrierPower)), least);
    state_.steps_at_mu = 0;
    filter_.clear();
  }
}

// The paper's Algorithm IC. The Riccati recursion has positive pivots just where the inertia is
// right.
bool FilterInteriorPoint::factor_with_inertia_correction() {
  double& delta = state_.regularization;
  const double last = state_.last_regularization;
  const double first =
      last > 0 ? std::max(kLeastInertiaShift, last / (kInertiaShiftDecay * state_.extra_decay))
               : kFirstInertiaShift;
  delta = state_.least_regularization;
  int failures = 0;
  for (; !barrier_.factor(delta); ++failures) {
    delta = delta > 0 ? delta * (last > 0 ? kInertiaShiftGrowth : kFirstShiftGrowth) : first;
    if (delta > kMostInertiaShift || iterate_.problem.deadline.has_passed()) return false;
  }
  if (delta == 0) return true;
  state_.last_regularization = delta;
  state_.extra_decay = failures == 1 && delta > kLargeShift
                           ? std::min(2 * state_.extra_decay, kFirstShiftGrowth)
                           : 1;
  return true;
}

Ending FilterInteriorPoint::take_step() {
  const bool restart_is_cheap =
      state_.is_warm || (errors_.violation <= tol() && state_.widenings < kMostWidenings);
  if (!search_line() || jam_.is_jammed(restart_is_cheap)) return recover();
  if (jam_.has_just_slowed() && errors_.violation > JamDetector::kLargeViolation &&
      restoration_.simulate(state_.restored_squares)) {
    state_.restored_squares = iterate_.violation.squares;
    return restart();
  }
  // A long way is quicker far from the boundaries, where steps are not confined to their curves.
  if (++state_.steps_at_mu > kMostStepsAtOneBarrier && state_.mu < kSmallBarrier &&
      state_.barrier_increases++ < kMostBarrierIncreases) {
    state_.mu = std::min(kLargestDecrease * state_.mu, kSmallBarrier);
    return restart();
  }
  if (const Ending ending = linearize()) return ending;
  // Rounding can take a slack out of its cone.
  return errors_.stationarity < kInfinity ? std::nullopt : restart();
}

// Multipliers that are still on their way leave an inconsistency too, but not a steady one.
double FilterInteriorPoint::find_step() {
  const double longest = barrier_.find_step(state_.mu, boundary());
  const double left = barrier_.inconsistency();
  const double change = std::abs(left - std::exchange(state_.inconsistency, left));
  if (iterate_.violation.worst > tol() || change > kSteadyChange * left ||
      left < std::max(errors_.violation / 2, kFinestAccuracy * tol()))
    return longest;
  barrier_.absorb_inconsistency();
  filter_.clear();
  return barrier_.find_step(state_.mu, boundary());
}

bool FilterInteriorPoint::search_line() {
  const double to_boundary = find_step();
  const double longest = std::min(to_boundary, state_.longest_step / barrier_.step_length());
  const double rounding = std::max(iterate_.scales.rounding(), kEpsilon);
  const bool is_tiny = barrier_.step_length() <= kRoundingsInTinyStep * rounding;
  state_.tiny_steps = is_tiny ? state_.tiny_steps + 1 : 0;
  const Filter::Point from = barrier_.at_point();
  filter_.begin_search(from, barrier_.slope(),
                       10 * (rounding + kEpsilon * std::abs(from.objective)));
  const double shortest = std::min(filter_.shortest_step(), longest);
  for (int halvings = 0; !iterate_.problem.deadline.has_passed(); ++halvings) {
    const double share = std::ldexp(longest, -halvings);
    if (!(share >= shortest && share > 0)) break;
    const Filter::Point trial = barrier_.try_step(share);
    const bool overshoots = problem_has_corners() && filter_.overshoots(share, trial);
    if ((is_tiny && trial.violation < kInfinity) ||
        (!overshoots && filter_.accepts(share, trial))) {
      accept(share);
      return true;
    }
    if (halvings > 0 || overshoots ||
        !(trial.violation >= from.violation && trial.violation < kInfinity))
      continue;
    if (try_second_order_corrections(longest, from, trial)) return true;
    barrier_.find_step(state_.mu, boundary());
  }
  return false;
}

// The paper's section 2.4, against the Maratos effect.
bool FilterInteriorPoint::try_second_order_corrections(double first_share, Filter::Point from,
                                                       Filter::Point trial) {
  double share = first_share;
  double violation = std::max(from.violation, trial.violation);
  for (int k = 0; k < kMostSecondOrderCorrections; ++k) {
    share = barrier_.correct_step(share, boundary());
    trial = barrier_.try_step(share);
    if (filter_.accepts(first_share, trial)) {
      accept(share);
      return true;
    }
    if (!(trial.violation <= kCorrectionGain * std::exchange(violation, trial.violation))) break;
  }
  return false;
}

void FilterInteriorPoint::accept(double share) {
  state_.last_step = share * barrier_.step_length();
  state_.least_regularization = 0;
  jam_.note_step(share, state_.regularization, errors_.violation);
  barrier_.accept_trial(share);
  if (state_.regularization > kShiftThatInflates)
    barrier_.shrink_multipliers(kShiftThatInflates / state_.regularization);
}

// Another integration is another problem, and so clears the filter.
Ending FilterInteriorPoint::linearize() {
  const double accuracy = needed_accuracy();
  const bool has_travelled = iterate_.travel > kTravelBetweenChecks;
  if (accuracy != std::exchange(state_.accuracy, accuracy) || has_travelled) {
    const Index steps = iterate_.problem.count_steps();
    if (accuracy > tol()) iterate_.problem.halve_steps();
    iterate_.refine_integration(accuracy);
    if (iterate_.problem.count_steps() != steps) filter_.clear();
    if (iterate_.integration_error <= std::max(accuracy, Iterate::kRoughAccuracy)) {
      copy(iterate_.point.variables(), last_integrable_);
    } else if (has_travelled && state_.retreats++ < kMostRetreats) {
      return retreat();
    }
  }
  if (!iterate_.linearize(Curvature::kExact))
    return termination::failed("an expression or its derivative is not finite at the iterate");
  if (has_travelled) rescale();
  errors_ = barrier_.measure();
  return std::nullopt;
}

// The steps have ended by a pole, where no number of integration steps is enough. As in a trust
// region, they are taken back and the next ones are shorter.
Ending FilterInteriorPoint::retreat() {
  copy(last_integrable_, iterate_.point.variables());
  fill(iterate_.point.rows(), 0);
  iterate_.problem.find_stable_steps(iterate_.point);
  state_.longest_step =
      kRadiusDecrease *
      std::min(state_.longest_step, std::max(state_.last_step, kTravelBetweenChecks));
  return restart();
}

// Equalities that repeat what the dynamics conserve agree only as well as these are integrated.
double FilterInteriorPoint::needed_accuracy() const {
  const bool disagree =
      barrier_.inconsistency() > errors_.violation / 2 && state_.last_step < kSmallNewtonStep;
  if (disagree && iterate_.violation.worst > tol() / 10)
    return std::max(std::min(state_.accuracy / 10, tol()), kFinestAccuracy * tol());
  const bool is_near = state_.mu <= std::max(kBarrierOfExactIntegration, tol()) ||
                       (jam_.is_slow() && errors_.violation < state_.accuracy);
  return is_near ? std::min(state_.accuracy, tol()) : state_.accuracy;
}

// The barrier parameter keeps its value in the cost's own units.
bool FilterInteriorPoint::rescale() {
  if (!iterate_.rescale(false)) return false;
  state_.mu = std::min(state_.mu / barrier_.follow_scales(), std::max(state_.mu, kFirstBarrier));
  filter_.clear();
  return true;
}

Ending FilterInteriorPoint::check_termination() {
  if (state_.tiny_steps > kMostTinySteps)
    return termination::failed("the steps have shrunk to the rounding of the iterate");
  if (!iterate_.is_bounded())
    return termination::failed("the iterate has grown past 1e100, so the cost may be unbounded");
  if (iterate_.violation.worst > tol() ||
      state_.mu > (problem_has_corners() ? 0.1 : kBarrierAccuracy) *
                      std::max(tol(), termination::kRounding))
    return std::nullopt;
  if (rescale()) errors_ = barrier_.measure();
  if (convergence_.is_stationary(state_.widenings > 0 ? relaxation() : 0)) {
    if (convergence_.keeps_integration() && !leave_saddle()) return convergence_.conclude();
  } else if (!tighten_bounds()) {
    return std::nullopt;
  }
  filter_.clear();
  return linearize();
}

// The termination test moves the point onto the true bounds, which may be what spoils it.
bool FilterInteriorPoint::tighten_bounds() {
  const double residual = iterate_.rounds.result().primal_residual;
  if (residual <=
      std::max(state_.widenings > 0 ? tol() : tol() / 10, 10 * iterate_.violation.worst))
    return false;
  return barrier_.tighten_bounds(state_.widenings > 0 ? 0.1 : tol() / 100 / residual);
}

// An approximate second-order point has no curvature below minus the root of the tolerance. If a
// way down has led back to the same cost, it only leant on a bound with no multiplier.
bool FilterInteriorPoint::leave_saddle() {
  const double cost = iterate_.at_point.cost;
  double delta = std::sqrt(tol());
  if (state_.regularization <= delta ||
      cost >= state_.cost_at_saddle - tol() * iterate_.scales.of_cost() || barrier_.factor(delta))
    return false;
  delta *= 2;
  while (delta < kMostInertiaShift && !barrier_.factor(delta)) delta *= 2;
  state_.cost_at_saddle = cost;
  barrier_.find_step(state_.mu, boundary());
  double share = std::min(barrier_.find_least_curved_step(0.5), kStepOffSaddle);
  while (share > tol() && !(barrier_.try_step(share).violation < kInfinity)) share /= 2;
  if (!(share > tol())) return false;
  accept(share);
  state_.mu = std::max(state_.mu, kBarrierOfRestart);
  state_.tiny_steps = 0;
  return true;
}

// A warm start may only have been too close to its bounds. At a feasible point there is nothing to
// restore, and a shorter, steeper step is tried. Each restoration must end below the last, so that
// the two phases cannot take turns for ever.
Ending FilterInteriorPoint::recover() {
  if (std::exchange(state_.is_warm, false)) return restart();
  const bool is_near = iterate_.violation.worst <= 10 * tol();
  if (is_near && state_.regularization == 0 && state_.widenings < kMostWidenings) {
    ++state_.widenings;
    state_.mu = std::max(state_.mu, kLateBarrier);
    return restart();
  }
  if (iterate_.violation.worst <= tol()) {
    state_.least_regularization =
        std::max(kFirstShiftGrowth * state_.regularization, kFirstInertiaShift);
    if (state_.least_regularization > 1 / kEpsilon)
      return termination::failed("the line search finds no better point, however short the step");
    jam_ = {};
    filter_.clear();
    return linearize();
  }
  if (state_.mu <= kSmallBarrier) filter_.limit_violation(barrier_.at_point().violation);
  if (!restoration_.simulate(state_.restored_squares)) {
    if (const Ending ending = restoration_.restore(state_.restored_squares)) return ending;
  }
  state_.restored_squares = iterate_.violation.squares;
  return restart();
}

// From the iterate, with new slacks and multipliers.
Ending FilterInteriorPoint::restart() {
  if (state_.mu < kLateBarrier && ++state_.late_restarts > kMostLateRestarts)
    return termination::failed("the interior point keeps jamming beside a feasible point");
  const double mu = std::max(state_.mu, kBarrierOfRestart);
  const double push =
      std::clamp(iterate_.violation.worst / 10, std::min(mu, kFirstPush), kFirstPush);
  if (iterate_.linearize(Curvature::kNone)) {
    iterate_.rescale(false);
    if (start(mu, push, false)) return std::nullopt;
  }
  return termination::failed("an expression is not finite just inside the bounds");
}

}  // namespace pipg
