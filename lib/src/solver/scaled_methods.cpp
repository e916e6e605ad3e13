#include "solver/scaled_methods.hpp"

#include "solver/strategy.hpp"
#include "support/parallel.hpp"

namespace pipg {
namespace {

// Below this much work in an iteration, waking threads costs more than they save.
constexpr double kLeastThreadedWork = 5e5;
// The methods' stacked vectors, and the doubles that their objects and guards take.
constexpr Index kMostStackedVectors = 80;
constexpr Index kMostOtherDoubles = 2000;

}  // namespace

ScaledMethods::ScaledMethods(const StandardForm& original, StepCounter& counter,
                             const Settings& settings)
    : original_(original),
      counter_(counter),
      scaled_(original),
      working_start_(original.arena().guarded(original.size()), original.n),
      monitor_(original, scaled_, counter),
      strategy_(original.arena().make_owned<Strategy>(scaled_.working(), scaled_.metric(),
                                                      settings.method)) {
  set_settings(settings);
}

ScaledMethods::~ScaledMethods() = default;

void ScaledMethods::forget_matrices() { strategy_->forget_matrices(); }

void ScaledMethods::skip_full_steps() { strategy_->skip_full_steps(); }

Index ScaledMethods::size_for(const StandardForm& original) {
  return kMostStackedVectors * original.size() + original.operators().kkt_system_size() +
         kMostOtherDoubles;
}

void ScaledMethods::set_settings(const Settings& settings) {
  strategy_->set_method(settings.method);
  const bool is_large = original_.iteration_work() >= kLeastThreadedWork;
  original_.workspace().threads = is_large ? thread_count(settings.threads) : 1;
}

void ScaledMethods::complete_scaling() {
  scaled_.place_origin();
  if (std::exchange(scaling_is_temporary_, false) || !scaling_) {
    const bool is_badly_scaled = original_.operators().hints().is_badly_scaled;
    scaling_ = scaled_.equilibrate(
        scaling_.value_or(is_badly_scaled ? ScalingEffort::kThorough : ScalingEffort::kQuick));
    strategy_->forget_matrices();
  }
  scaled_.measure_data();
}

void ScaledMethods::begin() {
  monitor_.begin();
  complete_scaling();
}

void ScaledMethods::recenter(double length) {
  if (!scaled_.recenter(monitor_.best_in_original().variables(), length)) return;
  scaling_is_temporary_ = true;
  strategy_->forget_matrices();
}

Quality ScaledMethods::measure(ConstStacked point) {
  begin();
  monitor_.check_original_point(point);
  while (const auto length = monitor_.local_length()) {
    recenter(*length);
    monitor_.resume();
  }
  return monitor_.best_quality();
}

// The scaling may prove unfit: its origin too far from the solution, or its equilibration too poor
// to go on.
void ScaledMethods::run_strategy(ConstStacked point, SemismoothNewton::Start kind) {
  if (!monitor_.should_stop()) strategy_->run(monitor_, point, kind);
  while (!monitor_.ray_is_unconfirmed() && !monitor_.has_yielded()) {
    if (const auto length = monitor_.local_length(); length && !monitor_.has_ended()) {
      recenter(*length);
      kind = SemismoothNewton::Start::kWarm;
    } else if (monitor_.status() == Status::kNumericalError && scaling_ == ScalingEffort::kQuick) {
      scaled_.place_origin();
      scaling_ = scaled_.equilibrate(ScalingEffort::kThorough);
      scaled_.measure_data();
      strategy_->forget_matrices();
      kind = SemismoothNewton::Start::kCold;
    } else {
      return;
    }
    if (monitor_.seeks_feasible_point()) scaled_.seek_feasible_point();
    monitor_.resume();
    fill(working_start_, 0);
    if (kind == SemismoothNewton::Start::kWarm) copy(monitor_.best(), working_start_);
    if (!monitor_.should_stop()) strategy_->run(monitor_, working_start_, kind);
  }
}

// A problem can have an improving ray and no feasible point. Seeking a feasible point near the
// origin settles which, and keeps z so small that the relative tolerance means something.
void ScaledMethods::confirm_ray() {
  complete_scaling();
  scaled_.seek_feasible_point();
  strategy_->forget_matrices();
  fill(working_start_, 0);
  monitor_.seek_feasible_point();
  monitor_.check_point(working_start_);
  run_strategy(working_start_, SemismoothNewton::Start::kCold);
  strategy_->forget_matrices();
}

// Rows may contradict each other by less than the tolerance of their right-hand sides, as they do
// at map coordinates. Seen from the point, on the scale of its violation, that is plain.
void ScaledMethods::challenge_feasibility() {
  const double violation = monitor_.visible_violation();
  scaling_is_temporary_ = true;
  scaled_.recenter(monitor_.best_in_original().variables(), violation);
  scaled_.seek_feasible_point();
  strategy_->forget_matrices();
  fill(working_start_, 0);
  monitor_.begin_farkas_search();
  if (!monitor_.should_stop())
    strategy_->run(monitor_, working_start_, SemismoothNewton::Start::kCold);
  monitor_.end_farkas_search();
  strategy_->forget_matrices();
}

void ScaledMethods::run(Stacked start, SemismoothNewton::Start kind, bool tests_start,
                        const Stepper& stepper) {
  const Settings& settings = counter_.settings();
  if (stepper) monitor_.keep_origin();
  if (monitor_.has_best()) monitor_.enforce_limit();
  if (!monitor_.has_ended()) {
    if (kind == SemismoothNewton::Start::kCold) {
      fill(start, 0);
      if (!stepper) copy(scaled_.origin(), start.variables());
      original_.project_variables(start.variables());
    }
    scaled_.to_working(start, working_start_);
    const auto suggested = std::exchange(suggested_certificate_, std::nullopt);
    if (tests_start || suggested || settings.max_iterations == 0)
      monitor_.check_point(working_start_);
    if (suggested) monitor_.check_certificates(*suggested);
    monitor_.enforce_limit();
    if (stepper) {
      stepper(scaled_, monitor_, start);
    } else {
      run_strategy(working_start_, kind);
    }
    if (monitor_.ray_is_unconfirmed()) confirm_ray();
  }
  if (monitor_.visible_violation() > 0 && settings.method == Method::kAuto) challenge_feasibility();
}

}  // namespace pipg
