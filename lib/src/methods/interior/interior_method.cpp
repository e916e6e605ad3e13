#include "methods/interior/interior_method.hpp"

#include <utility>

namespace pipg {
namespace {

constexpr int kMostInteriorRestarts = 4;
constexpr int kMostElasticSteps = 100;
constexpr int kMostWellConditionedElasticSteps = 40;
constexpr double kDoubtfulResidual = 1e-6;

// From this step on every point is tested, since the problem may have no solution.
constexpr int kUsualSteps = 12;
// So is one after which the objective has fallen this many times as far as before.
constexpr double kDivergenceGrowth = 10;
constexpr int kMostIdleSteps = 25;
constexpr int kMostInteriorSteps = 300;

// Once the gap is within this many tolerances, two steps in five are pure centring steps.
// Empirical, and none is critical.
constexpr double kCenteringGap = 10;
constexpr int kCenteringSteps = 2;
constexpr int kCenteringPeriod = 5;
// A run that is all but feasible, and takes long steps, is tested this seldom.
constexpr double kNearlyFeasible = 1e-3;
constexpr int kStepsBetweenChecks = 4;
// A general problem's only while its gap is this wide, since its scale may differ from the test's.
constexpr double kWideGap = 1e-4;

}  // namespace

std::optional<double> InteriorMethod::end_step(Monitor& monitor, bool wants_check) {
  return monitor.end_step(kInteriorStep, system_.work(), wants_check, [&] { return point(); });
}

bool InteriorMethod::start(Monitor& monitor) {
  if (!iterate_.start(monitor)) return false;
  history_ = {};
  end_step(monitor, false);
  return true;
}

// First steps that are well-conditioned are kept as cheap as can be.
bool InteriorMethod::is_early() const {
  return hints_.starts_well_conditioned && history_.steps < kUsualSteps - 1;
}

// Off the central path, the angle between a curved set's multiplier and its normal is of the order
// of the root of the gap. On it, of the gap.
bool InteriorMethod::wants_centering(const Monitor& monitor) const {
  return hints_.is_mostly_flat && !form_.blocks.empty() && history_.steps > 0 &&
         history_.steps_near_end % kCenteringPeriod < kCenteringSteps &&
         std::max(iterate_.relative_gap(), history_.infeasibility) <= kCenteringGap * monitor.tol();
}

bool InteriorMethod::step(Monitor& monitor) {
  const bool centers = wants_centering(monitor);
  const auto length = iterate_.step(monitor, {.refines = !is_early(), .only_centers = centers});
  if (!length) return false;
  if (centers || history_.steps_near_end > 0) ++history_.steps_near_end;
  history_.last_step = *length;
  history_.infeasibility *= 1 - *length;
  ++history_.steps;
  return true;
}

// Short steps far from feasibility mean that the solution is much larger than the start.
bool InteriorMethod::is_jammed() {
  const bool is_short =
      history_.last_step < InteriorPoint::kShortStep && history_.infeasibility > kDoubtfulResidual;
  history_.short_steps = is_short ? history_.short_steps + 1 : 0;
  return history_.short_steps >= 2 && history_.restarts < kMostInteriorRestarts;
}

void InteriorMethod::restart_farther_inside() {
  ++history_.restarts;
  history_.short_steps = 0;
  history_.infeasibility = 1;
  iterate_.restart_farther_inside();
}

// The elastic problem, with relaxed intervals, is always feasible, so the steps no longer jam. It
// leads to the least violation, whose multipliers are the Farkas certificate if there is one.
void InteriorMethod::seek_certificate(Monitor& monitor) {
  if (monitor.should_stop() || std::exchange(history_.has_sought_certificate, true)) return;
  iterate_.begin_elastic();
  const int most =
      hints_.starts_well_conditioned ? kMostWellConditionedElasticSteps : kMostElasticSteps;
  for (int k = 0; k < most && !monitor.should_stop(); ++k) {
    if (!iterate_.step(monitor, {.refines = true, .only_centers = false})) break;
    iterate_.track_change();
    end_step(monitor, true);
    if (monitor.last_quality().primal_residual <= kDoubtfulResidual * monitor.tol()) break;
    monitor.check_certificates(point());
    monitor.check_certificates(iterate_.change());
  }
  iterate_.end_elastic();
}

bool InteriorMethod::is_progressing(Monitor& monitor, double error, bool has_small_gap) {
  if (error > history_.best_error / 2) {
    monitor.check_certificates(point());
    monitor.check_certificates(iterate_.change());
    if (has_small_gap) iterate_.lighten_regularization();
  }
  const bool has_gained = error < 0.9 * history_.best_error ||
                          (history_.last_step > InteriorPoint::kShortStep && !has_small_gap);
  history_.idle_steps = has_gained ? 0 : history_.idle_steps + 1;
  history_.best_error = std::min(history_.best_error, error);
  return history_.idle_steps <= kMostIdleSteps && history_.steps < kMostInteriorSteps;
}

bool InteriorMethod::is_check_due() const {
  const bool may_wait = hints_.starts_well_conditioned || iterate_.relative_gap() > kWideGap;
  const bool is_on_course = may_wait && history_.last_step > InteriorPoint::kShortStep &&
                            history_.infeasibility < kNearlyFeasible;
  return history_.steps >= kUsualSteps &&
         (!is_on_course || history_.steps % kStepsBetweenChecks == 0);
}

bool InteriorMethod::run(Monitor& monitor, double near) {
  double dual_size = kInfinity;
  while (!monitor.should_stop()) {
    const double decrease_before = iterate_.objective_decrease();
    if (!step(monitor)) break;
    const bool primal_diverges =
        !is_early() && history_.steps > 2 &&
        iterate_.objective_decrease() > kDivergenceGrowth * std::abs(decrease_before);
    const double dual_size_before =
        std::exchange(dual_size, iterate_.largest_equality_multiplier());
    const bool dual_diverges =
        history_.steps > 3 && dual_size > kDivergenceGrowth * dual_size_before;
    if (!is_early()) iterate_.track_change();
    const bool has_small_gap = iterate_.relative_gap() <= std::max(monitor.tol(), 1e-14);
    const bool is_near = std::max(iterate_.relative_gap(), history_.infeasibility) < near;
    const bool wants_check =
        !is_near && (has_small_gap || primal_diverges || dual_diverges || is_check_due());
    const auto error = end_step(monitor, wants_check);
    if (primal_diverges && error) monitor.check_certificates(iterate_.change());
    if (dual_diverges && error) monitor.check_certificates(point());
    if (is_near) return !monitor.should_stop();
    if (error && !is_progressing(monitor, *error, has_small_gap)) break;
    if (!is_jammed()) continue;
    if (hints_.starts_well_conditioned) seek_certificate(monitor);
    restart_farther_inside();
  }
  const double violation = monitor.best_quality().primal_residual;
  if (violation < kNearlyFeasible || hints_.is_dual_of_matrix_program)
    monitor.yield_to_better_form();
  if (!(violation <= kDoubtfulResidual)) seek_certificate(monitor);
  return false;
}

}  // namespace pipg
