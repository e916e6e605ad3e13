#include "solver/engine.hpp"

#include "support/pages.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

constexpr int kMostProximalRounds = 5;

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
      settings_(settings),
      start_(original_.make_stacked()),
      spares_(workspace.arena) {
  const Arena::Mark before = workspace.arena.mark();
  if (Owned<LeastDistanceProblem> reduced = operators.reduce(original_)) {
    point_ = original_.make_stacked();
    active_set_.emplace(std::move(reduced), workspace);
    exact_test_.emplace(original_);
    active_set_memory_ = workspace.arena.taken_since(before);
    workspace.arena.promise(ScaledMethods::size_for(original_));
  } else {
    scaled_methods();
  }
  termination::reserve_reason(result_);
  result_.z.resize(links.variables.size());
  spares_.add(links.variables.size());
  reserve_result(links.rows.size());
}

ScaledMethods& Engine::scaled_methods() {
  if (!scaled_methods_)
    scaled_methods_ = original_.arena().make_owned<ScaledMethods>(original_, counter_, settings_);
  return *scaled_methods_;
}

ScaledMethods& Engine::running_scaled_methods() {
  if (!std::exchange(scaled_methods_run_, true)) scaled_methods().begin();
  return *scaled_methods_;
}

void Engine::populate_memory() const { populate_pages(active_set_memory_); }

void Engine::set_settings(const Settings& settings) {
  settings_ = settings;
  if (scaled_methods_) scaled_methods_->set_settings(settings);
}

void Engine::test_also_with(std::function<Quality(ConstStacked point, double tol)> measure) {
  scaled_methods().monitor().measure_on_original = std::move(measure);
  trusts_exact_test_ = false;
}

void Engine::yield_if(std::function<bool(ConstStacked point)> has_better_form) {
  scaled_methods().monitor().has_better_form = std::move(has_better_form);
}

void Engine::suggest_certificate(ConstSpan z, ConstSpan w) {
  const Stacked direction = original_.make_stacked();
  links_.import_point(z, w, direction);
  scaled_methods().suggest_certificate(direction);
}

void Engine::forget_matrices() {
  factor_ = Factor::kStale;
  if (scaled_methods_) scaled_methods_->forget_matrices();
}

void Engine::forget_scaling() {
  if (scaled_methods_) scaled_methods_->forget_scaling();
  forget_matrices();
}

void Engine::start_at(ConstStacked point, bool is_warm) {
  if (point.data() != start_.data()) copy(point, start_);
  start_kind_ = is_warm ? SemismoothNewton::Start::kWarm : SemismoothNewton::Start::kCold;
  pending_shifts_ = 0;
  start_is_active_sets_ = false;
}

void Engine::set_start(const VectorView& z, const VectorView& w) {
  require_vector("z", z, links_.variables.size());
  if (w.size() > 0) require_vector("w", w, links_.rows.size());
  links_.import_point(z, w, start_);
  start_at(start_, true);
  tests_start_ = true;
}

Stacked Engine::shifted_start() {
  for (; pending_shifts_ > 0; --pending_shifts_) {
    shift_point(start_);
    start_is_active_sets_ = false;
  }
  return start_;
}

// An exact point passes without a scale, so the problem is equilibrated only if it is not.
bool Engine::passes_exactly() {
  original_.project_variables(point_.variables());
  exact_quality_ = exact_test_->measure(point_, settings_.tol);
  return trusts_exact_test_ && settings_.tol > 0 &&
         termination::worst_error(exact_quality_) <= settings_.tol;
}

const Quality& Engine::test_active_set_point() {
  active_set_->write_point(point_);
  is_exact_ = !scaled_methods_run_ && passes_exactly();
  if (is_exact_) return exact_quality_;
  Monitor& monitor = running_scaled_methods().monitor();
  monitor.check_original_point(point_);
  return monitor.last_quality();
}

bool Engine::reach_optimum() {
  while (const auto step = active_set_->step()) {
    if (counter_.count_step(kActiveSetStep, step->work) || step->is_optimal) {
      counter_.report(test_active_set_point(), kActiveSetStep.name);
      return step->is_optimal;
    }
    if (!counter_.wants_every_step()) {
      counter_.pass_unreported();
      continue;
    }
    active_set_->write_point(point_);
    passes_exactly();
    counter_.report(exact_quality_, kActiveSetStep.name);
    if (!counter_.limit()) continue;
    test_active_set_point();
    break;
  }
  return false;
}

bool Engine::start_active_set() {
  const bool is_proximal = factor_ == Factor::kProximal;
  const bool is_own = std::exchange(start_is_active_sets_, false);
  if (start_kind_ == SemismoothNewton::Start::kCold) {
    active_set_->start_cold(is_proximal ? scaled_methods_->scaled().origin() : ConstSpan());
    return true;
  }
  if (is_proximal || !is_own || !active_set_->can_resume())
    return active_set_->start_at(shifted_start());
  active_set_->resume(pending_shifts_);
  return true;
}

// The proximal term of a cost that is not strictly convex needs the equilibration.
void Engine::take_proximal_rounds() {
  ScaledMethods& scaled = running_scaled_methods();
  if (factor_ == Factor::kAwaitsMetric) {
    const bool is_definite = active_set_->factor(scaled.scaled().metric().variables());
    factor_ = is_definite ? Factor::kProximal : Factor::kFailed;
  }
  if (std::exchange(tests_start_, false)) scaled.monitor().check_original_point(shifted_start());
  for (int round = 0; factor_ == Factor::kProximal && round < kMostProximalRounds; ++round) {
    if (scaled.monitor().should_stop() || counter_.limit()) return;
    if (!(round == 0 ? start_active_set() : active_set_->start_at(point_)) || !reach_optimum())
      return;
  }
}

bool Engine::takes_active_set_steps() const {
  return active_set_ && settings_.method == Method::kAuto && settings_.max_iterations > 0;
}

void Engine::factor_if_stale() {
  if (factor_ != Factor::kStale) return;
  ++spent_.factorizations;
  start_is_active_sets_ = false;
  factor_ = active_set_->factor() ? Factor::kPlain : Factor::kAwaitsMetric;
}

bool Engine::factor_ahead() {
  if (takes_active_set_steps()) factor_if_stale();
  return factor_ == Factor::kPlain;
}

void Engine::take_active_set_steps() {
  factor_if_stale();
  counter_.count_factorizations(std::exchange(spent_.factorizations, 0));
  if (factor_ != Factor::kPlain) return take_proximal_rounds();
  if (tests_start_) {
    copy(shifted_start(), point_);
    original_.project_multipliers(point_);
    is_exact_ = passes_exactly();
    start_is_active_sets_ = false;
  }
  if (is_exact_) return;
  const bool is_optimal = start_active_set() && reach_optimum();
  if (!is_optimal && start_kind_ == SemismoothNewton::Start::kCold && !is_exact_)
    scaled_methods().skip_full_steps();
  if (!is_optimal || !(is_exact_ || scaled_methods_->monitor().has_ended())) return;
  // This point is the next start, so the old one need not be shifted.
  std::swap(start_, point_);
  start_at(start_, true);
  start_is_active_sets_ = true;
}

void Engine::finish_exactly() {
  if (!start_is_active_sets_) start_at(point_, true);
  solution_ = start_;
  static_cast<Quality&>(result_) = exact_quality_;
  write_result(termination::solved(), {});
}

void Engine::finish_by_scaled_methods(const Stepper& stepper) {
  ScaledMethods& scaled = running_scaled_methods();
  const Monitor& monitor = scaled.monitor();
  const bool is_settled = monitor.has_ended();
  scaled.run(shifted_start(), start_kind_, tests_start_, stepper);
  solution_ = monitor.best_in_original();
  const Status status = monitor.status();
  const bool has_run_off = status == Status::kPrimalInfeasible ||
                           status == Status::kDualInfeasible || status == Status::kNumericalError ||
                           monitor.best_error() == kInfinity;
  if (!has_run_off && !(is_settled && start_is_active_sets_)) start_at(solution_, true);
  static_cast<Quality&>(result_) = monitor.best_quality();
  write_result(monitor.reason(), monitor.certificate());
}

const Result& Engine::solve(const Stepper& stepper) {
  counter_.begin(settings_, std::exchange(spent_, {}));
  static_cast<ProblemData&>(original_) = data_;
  is_exact_ = scaled_methods_run_ = false;
  if (takes_active_set_steps()) take_active_set_steps();
  if (is_exact_) {
    finish_exactly();
  } else {
    finish_by_scaled_methods(stepper);
  }
  tests_start_ = false;
  return result_;
}

void Engine::reserve_result(Index size) {
  spares_.add(size);
  spares_.add(size);
}

void Engine::write_result(const termination::Reason& reason, ConstSpan certificate) {
  const Index variables = links_.variables.size();
  const Index rows = links_.rows.size();
  termination::write_reason(reason, settings_.tol, result_);
  spares_.resize(result_.z, variables);
  spares_.resize(result_.w, rows);
  links_.export_variables(solution_, result_.z);
  links_.export_multipliers(solution_, result_.w);
  if (result_.status == Status::kPrimalInfeasible) {
    spares_.resize(result_.certificate, rows);
    links_.export_multipliers(certificate, result_.certificate);
  } else if (result_.status == Status::kDualInfeasible) {
    spares_.resize(result_.certificate, variables);
    links_.export_variables(certificate, result_.certificate);
  } else {
    spares_.resize(result_.certificate, 0);
  }
  result_.setup_seconds = std::exchange(setup_seconds_, 0);
  counter_.write(result_);
}

}  // namespace pipg
