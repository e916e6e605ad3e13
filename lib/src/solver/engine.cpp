#include "solver/engine.hpp"

#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

// Below this much work in an iteration, waking threads costs more than they save.
constexpr double kLeastThreadedWork = 5e5;

}  // namespace

void validate(const Settings& settings) {
  require_finite("settings.tol", settings.tol);
  require_nonnegative("settings.tol", settings.tol);
  require_nonnegative("settings.time_limit", settings.time_limit);
  require_between("settings.max_iterations", settings.max_iterations, 0, Index{1} << 60U);
  require_between("settings.rounds", settings.rounds, 0, Index{1} << 60U);
  require_between("settings.threads", settings.threads, 0, 1024);
}

Engine::Engine(const ProblemData& data, const Operators& operators, const Links& links,
               Workspace& workspace, const Settings& settings)
    : data_(data),
      links_(links),
      original_(data, operators, workspace),
      scaled_(original_),
      start_(original_.make_stacked()),
      working_start_(workspace.arena.guarded(data.size()), data.n),
      monitor_(original_, scaled_),
      strategy_(scaled_.working(), scaled_.metric(), settings.method),
      spares_(workspace.arena) {
  set_settings(settings);
  if (auto reduced = operators.reduce(original_))
    active_set_.emplace(original_, scaled_, std::move(reduced));
  termination::reserve_reason(result_);
  result_.z.resize(links.variables.size());
  spares_.add(links.variables.size());
  reserve_result(links.rows.size());
}

void Engine::set_settings(const Settings& settings) {
  settings_ = settings;
  strategy_.set_method(settings.method);
  const bool is_large = original_.iteration_work() >= kLeastThreadedWork;
  original_.workspace().threads = is_large ? thread_count(settings.threads) : 1;
}

void Engine::forget_matrices() {
  strategy_.forget_matrices();
  if (active_set_) active_set_->forget_matrices();
}

void Engine::forget_scaling() {
  scaling_.reset();
  forget_matrices();
}

void Engine::complete_scaling() {
  scaled_.place_origin();
  if (std::exchange(scaling_is_temporary_, false) || !scaling_) {
    scaling_ = scaled_.equilibrate(scaling_.value_or(ScalingEffort::kQuick));
    strategy_.forget_matrices();
  }
  scaled_.measure_data();
}

void Engine::set_start(const VectorView& z, const VectorView& w) {
  require_vector("z", z, links_.variables.size());
  if (w.size() > 0) require_vector("w", w, links_.rows.size());
  links_.import_point(z, w, start_);
  start_kind_ = SemismoothNewton::Start::kWarm;
  tests_start_ = true;
}

// The scaling may prove unfit: its origin too far from the solution, or its equilibration too poor
// to go on.
void Engine::run_strategy(ConstStacked point, SemismoothNewton::Start kind) {
  if (!monitor_.should_stop()) strategy_.run(monitor_, point, kind);
  while (!monitor_.ray_is_unconfirmed()) {
    if (const auto length = monitor_.local_length(); length && !monitor_.has_ended()) {
      if (scaled_.recenter(monitor_.best_in_original().variables(), *length)) {
        scaling_is_temporary_ = true;
        strategy_.forget_matrices();
      }
      kind = SemismoothNewton::Start::kWarm;
    } else if (monitor_.status() == Status::kNumericalError && scaling_ == ScalingEffort::kQuick) {
      scaled_.place_origin();
      scaling_ = scaled_.equilibrate(ScalingEffort::kThorough);
      scaled_.measure_data();
      strategy_.forget_matrices();
      kind = SemismoothNewton::Start::kCold;
    } else {
      return;
    }
    if (monitor_.seeks_feasible_point()) scaled_.seek_feasible_point();
    monitor_.resume();
    fill(working_start_, 0);
    if (kind == SemismoothNewton::Start::kWarm) copy(monitor_.best(), working_start_);
    if (!monitor_.should_stop()) strategy_.run(monitor_, working_start_, kind);
  }
}

// A problem can have an improving ray and no feasible point. Seeking a feasible point near the
// origin settles which, and keeps z so small that the relative tolerance means something.
void Engine::confirm_ray() {
  complete_scaling();
  scaled_.seek_feasible_point();
  strategy_.forget_matrices();
  fill(working_start_, 0);
  monitor_.seek_feasible_point();
  monitor_.check_point(working_start_);
  run_strategy(working_start_, SemismoothNewton::Start::kCold);
  strategy_.forget_matrices();
}

// Rows may contradict each other by less than the tolerance of their right-hand sides, as they do
// at map coordinates. Seen from the point, on the scale of its violation, that is plain.
void Engine::challenge_feasibility() {
  const double violation = monitor_.visible_violation();
  scaling_is_temporary_ = true;
  scaled_.recenter(monitor_.best_in_original().variables(), violation);
  scaled_.seek_feasible_point();
  strategy_.forget_matrices();
  fill(working_start_, 0);
  monitor_.begin_farkas_search();
  if (!monitor_.should_stop())
    strategy_.run(monitor_, working_start_, SemismoothNewton::Start::kCold);
  monitor_.end_farkas_search();
  strategy_.forget_matrices();
}

// An exact point passes without a scale, so the problem is equilibrated only if it is not.
void Engine::take_active_set_steps() {
  if (active_set_->needs_equilibration(monitor_)) {
    complete_scaling();
  } else {
    scaled_.take_origin_alone();
  }
  monitor_.take_original_points(true);
  if (std::exchange(tests_start_, false)) monitor_.check_point(start_);
  active_set_->run(monitor_, start_kind_ == SemismoothNewton::Start::kWarm ? start_ : Stacked());
  monitor_.take_original_points(false);
  if (monitor_.status() == Status::kSolved || scaled_.scale().has_units()) return;
  complete_scaling();
  monitor_.resume();
}

void Engine::take_other_steps(const Stepper& stepper) {
  if (start_kind_ == SemismoothNewton::Start::kCold) {
    fill(start_, 0);
    if (!stepper) copy(scaled_.origin(), start_.variables());
    original_.project_variables(start_.variables());
  }
  scaled_.to_working(start_, working_start_);
  if (std::exchange(tests_start_, false) || settings_.max_iterations == 0)
    monitor_.check_point(working_start_);
  monitor_.enforce_limit();
  if (stepper) {
    stepper(scaled_, monitor_, start_);
  } else {
    run_strategy(working_start_, start_kind_);
  }
  if (monitor_.ray_is_unconfirmed()) confirm_ray();
}

const Result& Engine::solve(const Stepper& stepper) {
  monitor_.start_clock();
  static_cast<ProblemData&>(original_) = data_;
  monitor_.begin(settings_, std::exchange(spent_, {}));
  if (stepper) monitor_.keep_origin();
  if (active_set_ && settings_.method == Method::kAuto && settings_.max_iterations > 0) {
    take_active_set_steps();
  } else {
    complete_scaling();
  }
  if (!monitor_.has_ended()) take_other_steps(stepper);
  if (monitor_.visible_violation() > 0 && settings_.method == Method::kAuto)
    challenge_feasibility();
  const Status status = monitor_.status();
  const bool has_run_off = status == Status::kPrimalInfeasible ||
                           status == Status::kDualInfeasible || status == Status::kNumericalError ||
                           monitor_.best_error() == kInfinity;
  if (!has_run_off) {
    copy(monitor_.best_in_original(), start_);
    start_kind_ = SemismoothNewton::Start::kWarm;
  }
  write_result();
  return result_;
}

void Engine::reserve_result(Index size) {
  spares_.add(size);
  spares_.add(size);
}

void Engine::write_result() {
  const Index variables = links_.variables.size();
  const Index rows = links_.rows.size();
  static_cast<Quality&>(result_) = monitor_.best_quality();
  termination::write_reason(monitor_.reason(), settings_.tol, result_);
  result_.iterations = monitor_.iterations();
  result_.steps = monitor_.steps();
  result_.factorizations = monitor_.factorizations();
  spares_.resize(result_.z, variables);
  spares_.resize(result_.w, rows);
  links_.export_variables(monitor_.best_in_original(), result_.z);
  links_.export_multipliers(monitor_.best_in_original(), result_.w);
  if (result_.status == Status::kPrimalInfeasible) {
    spares_.resize(result_.certificate, rows);
    links_.export_multipliers(monitor_.certificate(), result_.certificate);
  } else if (result_.status == Status::kDualInfeasible) {
    spares_.resize(result_.certificate, variables);
    links_.export_variables(monitor_.certificate(), result_.certificate);
  } else {
    spares_.resize(result_.certificate, 0);
  }
  result_.setup_seconds = std::exchange(setup_seconds_, 0);
  result_.solve_seconds = monitor_.seconds();
}

}  // namespace pipg
