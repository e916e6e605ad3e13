#include "solver/strategy.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr std::int64_t kUnlimited = std::numeric_limits<std::int64_t>::max();

// Ordering a matrix with more work than this can itself cost thousands of iterations.
constexpr double kLargeIteration = 3e6;
// So can a semidefinite block with more entries.
constexpr Index kLargeMatrixBlock = 300;
constexpr double kTrialBeforeAnalysis = 200;
constexpr double kIterationsPerAnalysis = 3000;

// PIPG seldom needs under a few hundred iterations, so it is tried first only where one
// factorisation costs that many.
constexpr double kExpensiveFactorization = 250;
// On a general problem with a curved objective, or on a matrix under many equations, it often needs
// no more than that in all, which is less than the steps that factor take from this cost on.
constexpr double kExpensiveIfPromising = 15;
// With curvature in a smaller share of its variables, it behaves as a linear program does.
constexpr double kLeastCurvedShare = 0.25;
constexpr double kUsualFactorizations = 10;

constexpr int kFullSteps = 8;
// Polishing: at this accuracy interior steps hand over to full Newton steps, which land on the
// exact solution.
constexpr double kPolishingThreshold = 1e-4;
constexpr int kPolishingSteps = 3;

// A worse point that interior steps leave behind may have run off, and is no place to start.
constexpr double kNearlySolved = 1e-2;
constexpr double kLeastRound = 5000;

}  // namespace

Strategy::Strategy(const StandardForm& form, ConstStacked metric, Method method)
    : form_(form), metric_(metric), pipg_(form, metric), hints_(form.operators().hints()) {
  set_method(method);
}

// A system that is cheap to make is made for any method, so that changing it allocates nothing.
void Strategy::set_method(Method method) {
  may_factor_ = method == Method::kAuto;
  const auto fills_matrix = [](const Block& block) {
    return block.set->order() > 0 && block.dim() > kLargeMatrixBlock;
  };
  const bool is_small = form_.operators().product_work() < kLargeIteration &&
                        !(suits_first_order() && std::ranges::any_of(form_.blocks, fills_matrix));
  if (awaits_analysis_ && (is_small ? may_factor_ || hints_.system_is_cheap_to_make
                                    : may_factor_ && hints_.system_is_cheap_to_make))
    prepare_second_order();
}

void Strategy::prepare_second_order() {
  awaits_analysis_ = false;
  system_ = form_.operators().make_kkt_system(form_, metric_);
  if (!system_) return;
  if (system_->suits_semismooth_steps()) newton_.emplace(form_, metric_, *system_);
  if (form_.smooth == nullptr && !interior_.emplace(form_, metric_, *system_).is_usable())
    interior_.reset();
  if (!newton_ && !interior_) system_.reset();
}

void Strategy::forget_matrices() {
  pipg_.forget_norms();
  if (system_) system_->forget();
  if (newton_) newton_->forget_metric();
}

// Both arguments are in iterations.
void Strategy::run_first_order_while_cheaper(Monitor& monitor, double trial, double alternative) {
  for (double spent = 0; spent < 2 * alternative && !monitor.should_stop(); spent += trial) {
    pipg_.run(monitor, static_cast<std::int64_t>(trial));
    if (pipg_.iterations_to_reach(monitor.tol()) > alternative) return;
  }
}

void Strategy::run_interior(Monitor& monitor) {
  // Full steps are exact only where the active constraints are flat.
  const bool polishes =
      newton_ && (form_.blocks.empty() || (hints_.is_mostly_flat && max_abs(form_.diagonal) > 0));
  if (!interior_->start(monitor) || !interior_->run(monitor, polishes ? kPolishingThreshold : 0))
    return;
  newton_->try_full_steps(monitor, interior_->point(), SemismoothNewton::Start::kWarm,
                          kPolishingSteps);
  interior_->run(monitor, 0);
}

void Strategy::run_second_order(Monitor& monitor, ConstStacked point,
                                SemismoothNewton::Start start) {
  const bool has_a_guess = start == SemismoothNewton::Start::kWarm || is_curved();
  const bool skips = std::exchange(skips_full_steps_, false) && interior_;
  if (newton_ && form_.smooth == nullptr && has_a_guess && !skips)
    newton_->try_full_steps(monitor, point, start, kFullSteps);
  if (monitor.should_stop()) return;
  if (!interior_) return newton_->run(monitor, point, start);
  run_interior(monitor);
  monitor.yield_to_better_form();
  if (monitor.should_stop() || !newton_) return;
  if (monitor.best_error() < kNearlySolved)
    return newton_->run(monitor, monitor.best(), SemismoothNewton::Start::kWarm);
  newton_->run(monitor, point, SemismoothNewton::Start::kCold);
}

void Strategy::alternate_until_stalled(Monitor& monitor) {
  const double round =
      std::max(kLeastRound, 2 * kUsualFactorizations * system_->work() / form_.iteration_work());
  while (!monitor.should_stop()) {
    const double error = monitor.best_error();
    pipg_.start(monitor.best());
    pipg_.run(monitor, monitor.tol() > 0 ? static_cast<std::int64_t>(round) : kUnlimited);
    if (!monitor.should_stop() && newton_)
      newton_->run(monitor, pipg_.point(), SemismoothNewton::Start::kWarm);
    if (!monitor.should_stop() && !(monitor.best_error() < error / 2))
      monitor.give_up("a round of Newton and PIPG steps did not halve the error");
  }
}

bool Strategy::is_curved() const {
  if (hints_.system_is_cheap_to_make) return max_abs(form_.diagonal) > 0;
  const auto curved = std::ranges::count_if(form_.diagonal, [](double entry) { return entry > 0; });
  return static_cast<double>(curved) > kLeastCurvedShare * static_cast<double>(form_.n);
}

bool Strategy::suits_first_order() const { return !hints_.system_is_cheap_to_make && is_curved(); }

void Strategy::run(Monitor& monitor, ConstStacked point, SemismoothNewton::Start start) {
  const auto factorization_cost = [&] {
    return can_factor() ? system_->work() / form_.iteration_work() : kInfinity;
  };
  const bool may_end_soon = suits_first_order() || hints_.is_dual_of_matrix_program;
  if (factorization_cost() > (may_end_soon ? kExpensiveIfPromising : kExpensiveFactorization)) {
    pipg_.start(point);
    if (may_factor_ && awaits_analysis_) {
      run_first_order_while_cheaper(monitor, kTrialBeforeAnalysis, kIterationsPerAnalysis);
      if (!monitor.should_stop()) prepare_second_order();
    }
    if (!can_factor()) return pipg_.run(monitor, kUnlimited);
    const double cost = factorization_cost();
    run_first_order_while_cheaper(monitor, 2 * cost, kUsualFactorizations * cost);
    point = pipg_.point();
    start = SemismoothNewton::Start::kWarm;
    if (!is_curved() && !(monitor.best_error() < kNearlySolved)) skips_full_steps_ = true;
  }
  if (!monitor.should_stop()) run_second_order(monitor, point, start);
  if (!monitor.has_best()) monitor.check_point(point);
  alternate_until_stalled(monitor);
}

}  // namespace pipg
