#include "methods/newton/semismooth_newton.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Penalties and proximal weights are those of the equilibrated problem.
constexpr double kFullStepPenalty = 1e8;
constexpr double kFullStepProximal = 1e-9;
// Full steps go on only while each leaves less than this share of the violation.
constexpr double kFullStepDecay = 0.9;

constexpr double kColdPenalty = 10;
constexpr double kWarmPenalty = 1e4;
constexpr double kFirstProximal = 1e-2;
constexpr double kGrowth = 10;
// Penalty over proximal weight: about the condition number of a linear program's Newton system.
constexpr double kLargestRatio = 1e16;
constexpr double kLargestWeight = 1e15;
constexpr double kLag = 0.01;
// The penalty, and with it the factorisation, stands while the error falls this fast.
constexpr double kFastDecay = 1e-2;
// An inner solve ends once its gradient is this small beside the update of the multipliers.
constexpr double kInnerTolerance = 3e-3;
constexpr int kMostInnerIterations = 50;
constexpr int kMostIdleOuterIterations = 30;

constexpr double kFlatSlope = 1e-3;

struct PenaltyParameters {
  double penalty;
  double proximal;

  // Speeds up whichever side lags. Past the largest ratio, the other side is eased.
  void tighten(const AugmentedLagrangian::Update& update) {
    const bool multipliers_lag = update.of_multipliers > kLag * update.of_center;
    const bool center_lags = update.of_center > kLag * update.of_multipliers;
    if (multipliers_lag) penalty = std::min(penalty * kGrowth, kLargestWeight);
    if (center_lags) proximal = std::max(proximal / kGrowth, 1 / kLargestWeight);
    const double excess = std::max(penalty / proximal / kLargestRatio, 1.0);
    const double of_penalty = update.of_center > update.of_multipliers ? excess : 1;
    penalty /= of_penalty;
    proximal *= excess / of_penalty;
  }
};

}  // namespace

bool SemismoothNewton::compute_direction(Monitor& monitor) {
  if (!monitor.factor(system_, lagrangian_.weights())) return false;
  lagrangian_.compute_direction(system_);
  return true;
}

std::optional<double> SemismoothNewton::end_step(Monitor& monitor, bool is_minimum) {
  return monitor.end_step(kNewtonStep, system_.work(), is_minimum,
                          [&] { return lagrangian_.candidate(); });
}

void SemismoothNewton::try_full_steps(Monitor& monitor, ConstStacked point, Start start,
                                      int budget) {
  lagrangian_.start(point, start == Start::kWarm);
  lagrangian_.recenter(kFullStepPenalty, kFullStepProximal, start == Start::kWarm);
  double last_violation = kInfinity;
  double last_error = kInfinity;
  for (int step = 0; step < budget && !monitor.should_stop() && compute_direction(monitor);
       ++step) {
    const bool is_minimum = !lagrangian_.move(1);
    if (const auto error = end_step(monitor, is_minimum)) {
      if (monitor.should_stop()) return;
      if (!(*error < last_error / 10)) {
        return monitor.check_certificates(lagrangian_.change());
      }
      last_error = *error;
      last_violation = kInfinity;
      lagrangian_.recenter(kFullStepPenalty, kFullStepProximal, false);
      continue;
    }
    const double violation = lagrangian_.update().norm();
    if (!(violation < kFullStepDecay * last_violation)) return;
    last_violation = violation;
  }
}

// An exact line search: Newton's method on the directional derivative, which is increasing, kept
// inside a bracket.
double SemismoothNewton::line_search() {
  const double first = lagrangian_.slope(0).value;
  if (!(first < 0)) return 1;
  double low = 0;
  double high = 1;
  double t = 1;
  for (int trial = 0; trial < 60 && high - low > 1e-14 * high; ++trial) {
    const Slope slope = lagrangian_.slope(t);
    if (std::abs(slope.value) <= -kFlatSlope * first || (t == 1 && slope.value < 0)) break;
    (slope.value < 0 ? low : high) = t;
    const double next = t - slope.value / slope.curvature;
    t = next > low && next < high ? next : (low + high) / 2;
  }
  return t;
}

std::optional<double> SemismoothNewton::minimize(Monitor& monitor, double accuracy,
                                                 bool restores_equalities) {
  for (int step = 1; !monitor.should_stop() && compute_direction(monitor); ++step) {
    const double decrement = -lagrangian_.slope(0).value;
    const bool is_forced = restores_equalities && step == 1;
    const double t = is_forced ? 1 : line_search();
    const bool changed = lagrangian_.move(t);
    const double small = accuracy * lagrangian_.update().norm();
    const bool is_minimum = (t == 1 && !changed) || lagrangian_.gradient_norm() <= small ||
                            (!is_forced && decrement <= square(small)) ||
                            step >= kMostInnerIterations;
    if (const auto error = end_step(monitor, is_minimum)) return error;
  }
  return std::nullopt;
}

void SemismoothNewton::run(Monitor& monitor, ConstStacked point, Start start) {
  const double penalty = start == Start::kWarm ? kWarmPenalty : kColdPenalty;
  PenaltyParameters parameters{penalty, kFirstProximal * kColdPenalty / penalty};
  double last_error = 0;
  double best_error = kInfinity;
  lagrangian_.start(point, start == Start::kWarm);
  for (int outer = 0, idle = 0; idle < kMostIdleOuterIterations; ++outer) {
    lagrangian_.recenter(parameters.penalty, parameters.proximal, false);
    // Outer iterations that gain nothing may be heading for a certificate, which has to be sharp.
    const double accuracy = kInnerTolerance * std::pow(0.1, std::min(idle, 4));
    const double error =
        minimize(monitor, accuracy, outer == 0 && form_.exact_equalities > 0).value_or(kInfinity);
    if (monitor.should_stop() || error == kInfinity) return;
    if (outer > 0 && error > last_error / 4) {
      monitor.check_certificates(lagrangian_.change());
    }
    if (error > kFastDecay * last_error) parameters.tighten(lagrangian_.update());
    idle = error < 0.9 * best_error ? 0 : idle + 1;
    best_error = std::min(best_error, error);
    last_error = error;
  }
}

}  // namespace pipg
