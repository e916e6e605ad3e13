// How an Integrator chooses its rule and its steps.
#include "nonlinear/integration/integrator.hpp"

namespace pipg {
namespace {

// The explicit rule is stable for a decay of up to 2.8 a step.
constexpr double kSafeDecay = 2;
constexpr double kGreatestDecay = 2.7;
// The implicit rule is tried where stability asks for more explicit steps than the first of these,
// or accuracy for more than the second. One of its steps costs about as much as the third.
constexpr Index kStepsOfStiffPlant = 12;
constexpr Index kStepsOfHardPlant = 128;
constexpr Index kCostOfImplicitStep = 4;
constexpr Index kMostImplicitSteps = 256;

}  // namespace

// The trace is the sum of the eigenvalues, so a fast decay shows on the diagonal.
double Integrator::find_decay() {
  load_start();
  points_.rates.find_jacobian.run(equations_.registers);
  double decay = 0;
  for (const Partial& entry : points_.rates.jacobian) {
    if (entry.row != entry.col || entry.row >= points_.nx) continue;
    const Pack values = equations_.registers[entry.term].or_zero();
    for (Index k = 0; k < Pack::kStages; ++k) decay = std::max(decay, -values[k]);
  }
  return decay;
}

IntegrationGrid Integrator::find_stable_grid(IntegrationGrid grid) const {
  if (grid.is_implicit || !equations_.is_continuous) return grid;
  double decay = 0;
  for (Index k = 0; const Partial& entry : points_.rates.jacobian) {
    for (Index step = 0; entry.row == entry.col && entry.row < points_.nx && step < taken_;
         ++step) {
      const Pack& values = points_.jacobians(step * RatePoints::kPerStep + 3, k);
      for (Index lane = 0; lane < Pack::kStages; ++lane) decay = std::max(decay, -values[lane]);
    }
    ++k;
  }
  if (!(decay > kGreatestDecay * static_cast<double>(grid.steps))) return grid;
  if (grid.steps >= kStepsOfHardPlant) return {kStepsOfStiffPlant, true};
  return {std::min(2 * grid.steps, points_.most_steps), false};
}

double Integrator::estimate_error(IntegrationGrid grid, bool seeks_pulses,
                                  const IntegrationAccuracy& accuracy) {
  advance(grid);
  std::copy(points_.change.begin(), points_.change.end(), coarse_.begin());
  Pack gaps{};
  for (const Pack& value : coarse_) gaps += value * 0;
  for (Index k = 0; k < Pack::kStages; ++k) {
    if (gaps[k] != 0) return kInfinity;
  }
  sweep({std::max(2 * grid.steps, seeks_pulses ? kStepsOfPulseSearch : 0), grid.is_implicit}, 1,
        Purpose::kCheck);
  double excess = 0;
  for (Index i = 0; i < points_.outputs; ++i) {
    for (Index k = 0; k < Pack::kStages; ++k) {
      const double error = std::abs(change(i)[k] - coarse_[i][k]) * 13 / 12;
      if (error == 0) continue;
      const double size = i < points_.nx ? std::abs(points_.start[i][k]) : 0;
      const double allowed =
          std::max(accuracy.absolute.empty() ? 0 : accuracy.absolute[i],
                   accuracy.of_travel * travel(i, k) + accuracy.of_size * size + accuracy.least);
      excess = std::isnan(error) ? kInfinity : std::max(excess, error / allowed);
    }
  }
  return excess;
}

double Integrator::refine(IntegrationGrid& grid, bool seeks_pulses,
                          const IntegrationAccuracy& accuracy) {
  if (!equations_.is_continuous) return 0;
  const Index most_implicit = std::min(points_.most_steps, kMostImplicitSteps);
  Index stable = 0;
  // A fast mode at rest shows no error in the values, but too few steps would blow up its slopes.
  if (!grid.is_implicit) {
    stable = static_cast<Index>(std::min(std::ceil(find_decay() / kSafeDecay), 1e9));
    grid.steps = std::max(grid.steps, std::min(stable, points_.most_steps));
    if (stable > points_.most_steps) grid = {1, true};
  }
  const Index first_steps = grid.steps;
  for (IntegrationGrid rival{1, true};; grid.steps *= 2) {
    const Index most = grid.is_implicit ? most_implicit : points_.most_steps;
    // A grid that has already won against the implicit rule need not race again.
    const bool races =
        !grid.is_implicit && ((stable > kStepsOfStiffPlant && grid.steps < 2 * stable) ||
                              (grid.steps > std::max(kStepsOfHardPlant, first_steps)));
    for (; races && kCostOfImplicitStep * rival.steps <= grid.steps && rival.steps <= most_implicit;
         rival.steps *= 2) {
      if (const double excess = estimate_error(rival, seeks_pulses, accuracy); excess <= 1) {
        grid = rival;
        return excess;
      }
    }
    const double excess = estimate_error(grid, seeks_pulses, accuracy);
    if (excess <= 1 || 2 * grid.steps > most) return excess;
    // The error falls with the fourth power, which is trusted only for less than a doubling.
    const auto enough = std::ceil(static_cast<double>(grid.steps) * std::pow(1.2 * excess, 0.25));
    if (grid.is_implicit || enough >= static_cast<double>(2 * grid.steps)) continue;
    grid.steps = static_cast<Index>(enough);
    return 1;
  }
}

}  // namespace pipg
