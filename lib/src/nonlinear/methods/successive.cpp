#include "nonlinear/methods/successive.hpp"

#include "nonlinear/shooting/guess.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Lengths and violations are in scales. The numbers were tuned on forty standard problems.
constexpr double kLeastDamping = 1e-10;
constexpr double kLeastRaisedDamping = 1e-3;
constexpr double kMostMomentum = 0.85;
constexpr double kFirstFunnel = 1;
constexpr double kNarrowestFunnel = 0.02;
constexpr double kLeastMending = 0.3;  // Of the violation, by a step that lowers nothing else.
constexpr double kJammedShare = 0.05;
constexpr double kFastestShortening = 3;

// A subproblem is solved about the point, so its tolerance is relative to its step.
constexpr double kToleranceByStep = 1e-2;
constexpr std::int64_t kMostFirstOrderSteps = 10'000;
constexpr std::int64_t kMostFlatSteps = 300;
constexpr std::int64_t kMostCurvedSteps = 60;
// PIPG cannot afford the conditioning of firmer holds than after a step of this length.
constexpr double kShortestStepForPipg = 0.1;

constexpr double kRoughAccuracy = 1e-3;
constexpr double kShortOuterStep = 0.03;
constexpr std::int64_t kMostRounds = 1000;

}  // namespace

SuccessiveSolver::SuccessiveSolver(ShootingProblem& problem, const MpcProblem& given,
                                   const Settings& settings)
    : problem_(problem),
      given_(given),
      scales_(problem),
      convexifier_(problem, scales_),
      restoration_(problem, scales_, settings),
      optimality_(problem),
      point_(problem.sub.make_stacked()),
      step_(problem.sub.make_stacked()) {
  Arena& arena = problem.sub.workspace.arena;
  for (Span* vector : {&lead_, &trial_, &scratch_})
    *vector = arena.zeros(point_.variables().size());
  for (Evaluation* at : {&at_point_, &at_trial_}) at->rows = arena.zeros(point_.rows().size());
  model_rows_ = arena.zeros(point_.rows().size());
  arena.keep_promises();
  problem.follow_window();
  if (!start_from_guess()) problem.require_defined(point_);
}

// Too few steps on a stiff plant give no finite value at all.
bool SuccessiveSolver::start_from_guess() {
  is_warm_ = false;
  write_guess(problem_, given_, point_.variables());
  fill(point_.rows(), 0);
  problem_.forget_steps();
  has_looked_ = false;
  fill(scratch_, kInfinity);
  return problem_.refine_steps(point_, scratch_) < kInfinity &&
         problem_.evaluate(point_.variables(), at_point_);
}

bool SuccessiveSolver::start() {
  problem_.follow_window();
  fill(lead_, 0);
  if (is_warm_) {
    problem_.sub.form().project_variables(point_.variables());
    problem_.sub.form().project_multipliers(point_);
    is_warm_ = problem_.linearize(point_, at_point_, true);
  }
  if (!is_warm_ && !(start_from_guess() && problem_.linearize(point_, at_point_, true)))
    return false;
  scales_.update(point_, at_point_, true);
  if (!is_warm_) convexifier_.forget();
  search_ = {.damping = is_warm_ ? std::min(search_.damping, 1.0) : kFirstDamping,
             .last_step = is_warm_ ? 1e-2 : 1,
             .has_multipliers = is_warm_};
  return true;
}

// Rough integration serves while the steps are long. The first round has its linearisation from
// start(), unless that was too rough.
bool SuccessiveSolver::linearize() {
  const double tol = std::max(settings_->tol, 1e-13);
  const double accuracy =
      search_.last_step <= kShortOuterStep ? tol : std::max(tol, kRoughAccuracy);
  const Index steps = problem_.count_steps();
  if (accuracy != search_.accuracy || search_.last_step > kShortOuterStep)
    integration_error_ =
        accuracy * problem_.refine_steps(point_, scales_.allowed_errors(accuracy, at_point_));
  search_.accuracy = accuracy;
  if (result_->rounds > 0 || problem_.count_steps() != steps) {
    if (!problem_.linearize(point_, at_point_, !search_.restoration_goal)) return false;
    scales_.update(point_, at_point_, false);
  }
  measure_violation();
  search_.funnel = std::max({search_.funnel, violation_.sum,
                             result_->rounds == 0 ? kFirstFunnel + violation_.sum / 4 : 0});
  return true;
}

void SuccessiveSolver::measure_violation() {
  violation_ = scales_.measure(at_point_.rows);
  copy(at_point_.rows, model_rows_);
  if (search_.forgives && violation_.worst <= settings_->tol) problem_.forgive(model_rows_);
}

std::optional<Status> SuccessiveSolver::find_limit() const {
  if (settings_->interrupt != nullptr && settings_->interrupt->load()) return Status::kInterrupted;
  if (clock_.seconds() >= settings_->time_limit) return Status::kTimeLimit;
  if (result_->iterations >= settings_->max_iterations || result_->rounds >= kMostRounds)
    return Status::kIterationLimit;
  return std::nullopt;
}

const Settings& SuccessiveSolver::settings_for_subproblem(double tol) {
  const std::int64_t most = settings_->method == Method::kPipg   ? kMostFirstOrderSteps
                            : problem_.sub.stages.sets().empty() ? kMostFlatSteps
                                                                 : kMostCurvedSteps;
  inner_settings_.method = settings_->method;
  inner_settings_.threads = settings_->threads;
  inner_settings_.interrupt = settings_->interrupt;
  inner_settings_.tol = tol;
  inner_settings_.max_iterations = std::min(most, settings_->max_iterations - result_->iterations);
  inner_settings_.time_limit = std::max(settings_->time_limit - clock_.seconds(), 0.0);
  return inner_settings_;
}

// Returns whether its point is of use as a step.
bool SuccessiveSolver::count(const Result& subproblem) {
  result_->iterations += std::max<std::int64_t>(subproblem.iterations, 1);
  result_->factorizations += subproblem.factorizations;
  for (const StepKind kind : {kActiveSetStep, kNewtonStep, kInteriorStep, kPipgStep})
    result_->steps.*kind.count += subproblem.steps.*kind.count;
  return subproblem.status != Status::kPrimalInfeasible &&
         subproblem.status != Status::kDualInfeasible &&
         std::max(subproblem.primal_residual, subproblem.dual_residual) <= 1e-2;
}

bool SuccessiveSolver::try_step(double share) {
  copy(point_.variables(), trial_);
  add_scaled(share, step_.variables(), trial_);
  problem_.sub.form().project_variables(trial_);
  if (problem_.equations.has_free_duration) {
    // The equations lose their inputs as the duration nears 0, from where no step leads back.
    if (problem_.duration(trial_) < problem_.duration(point_) / kFastestShortening) return false;
    problem_.set_duration(problem_.duration(trial_), trial_);
  }
  if (!problem_.evaluate(trial_, at_trial_)) return false;
  trial_violation_ = scales_.measure(at_trial_.rows);
  return true;
}

void SuccessiveSolver::accept_trial() {
  copy(trial_, point_.variables());
  std::swap(at_point_, at_trial_);
  violation_ = trial_violation_;
  has_moved_ = true;
  static_cast<Quality&>(*result_) = {at_point_.cost, violation_.worst};
}

// A row with no multiplier may be undefined.
double SuccessiveSolver::change_of_lagrangian(ConstSpan multipliers) const {
  double change = at_trial_.cost - at_point_.cost;
  for (Index i = 0; i < multipliers.size(); ++i)
    change += multipliers[i] == 0 ? 0 : multipliers[i] * (at_trial_.rows[i] - at_point_.rows[i]);
  return change;
}

// The Lagrangian allows for the violation that a good step leaves behind, which the cost does not.
// Returns the share of the step to take, or 0.
double SuccessiveSolver::search_line() {
  problem_.sub.operators.multiply(Product::kTransposed, step_.rows(), scratch_);
  add_scaled(1, problem_.gradient(), scratch_);
  const double slope = dot(scratch_, step_.variables());
  for (double share = 1; share >= kShortestShareOfStep; share /= 2) {
    if (!try_step(share)) continue;
    const double change = change_of_lagrangian(step_.rows());
    const double left = trial_violation_.sum;
    if (share * search_.last_step <= kSafeStep) return share;
    if (slope < 0 && change <= 1e-2 * share * slope && left <= search_.funnel) return share;
    if (left <= (1 - kLeastMending * share) * violation_.sum && violation_.worst > settings_->tol) {
      search_.funnel = std::max((search_.funnel + left) / 2, kNarrowestFunnel);
      return share;
    }
  }
  return 0;
}

// Damping that is only there for convexity makes the steps crawl, so they gather momentum, as
// Nesterov's do, for as long as they go one way.
void SuccessiveSolver::find_lead(bool is_crawling) {
  const Subproblem& sub = problem_.sub;
  double agreement = 0;
  for (Index i = 0; i < sub.width(); ++i)
    agreement += dot(sub.by_stage(lead_).row(i), sub.by_stage(step_).row(i)) /
                 square(scales_.of_component(i));
  search_.crawls = is_crawling && agreement >= 0 ? search_.crawls + 1 : 0;
  const double crawls = std::max(search_.crawls - 1, 0);
  copy(step_.variables(), lead_);
  scale(kMostMomentum * crawls / (crawls + 1), lead_);
}

std::optional<Status> SuccessiveSolver::improve() {
  Subproblem& sub = problem_.sub;
  const double damping = convexifier_.write(
      point_, model_rows_, search_.damping,
      std::max(search_.last_step, settings_->method == Method::kPipg ? kShortestStepForPipg : 0),
      lead_);
  const double tol = std::clamp(kToleranceByStep * search_.last_step,
                                std::min(0.1 * settings_->tol + 1e-12, 1e-5), kToleranceByStep);
  const int idle_steps = std::exchange(search_.idle_steps, 0);
  const Result* subproblem = damping < kInfinity ? &sub.solve(point_, settings_for_subproblem(tol),
                                                              search_.has_multipliers)
                                                 : nullptr;
  if (subproblem == nullptr || !count(*subproblem)) {
    if (violation_.worst <= settings_->tol && !std::exchange(search_.forgives, true))
      return std::nullopt;
    return begin_restoration();
  }
  copy(sub.solution(), step_);
  add_scaled(-1, point_.variables(), step_.variables());
  convexifier_.recover_multipliers(step_.variables(), step_.rows());
  search_.last_step = scales_.length_of(step_.variables());
  const double share = search_line();
  const bool had_lead = search_.crawls > 1;
  find_lead(share == 1 && damping > search_.damping);
  if (share == 0) return had_lead ? std::nullopt : begin_restoration();
  search_.damping = share == 1 ? std::max(search_.damping / 10, kLeastDamping)
                               : std::max(damping, kLeastRaisedDamping) * std::min(1 / share, 10.0);
  accept_trial();
  scale(1 - share, point_.rows());
  add_scaled(share, step_.rows(), point_.rows());
  search_.has_multipliers = true;
  search_.failures = 0;
  if (is_idle_step(*subproblem, damping)) search_.idle_steps = idle_steps + 1;
  if (share < kJammedShare && violation_.sum > 1e-2) return begin_restoration();
  return std::nullopt;
}

bool SuccessiveSolver::report(const char* step) {
  return !settings_->callback ||
         settings_->callback({*result_, result_->iterations, result_->factorizations, step});
}

std::optional<Status> SuccessiveSolver::take_round() {
  if (!linearize()) return fail("an expression or its derivative is not finite at the iterate");
  if (const auto verdict = find_verdict()) {
    // A guess at which all slopes vanish may as well be a maximum.
    if (is_warm_ || result_->rounds > 0 || settings_->rounds > 0) return verdict;
    leave_saddle();
    has_moved_ = false;
    ++result_->rounds;
    return std::nullopt;
  }
  if (const auto limit = find_limit()) return limit;
  ++result_->rounds;
  const char* step = "round";
  std::optional<Status> end = search_.restoration_goal ? std::nullopt : improve();
  // A subproblem that has failed leaves the linearisation as it is, so the same round restores.
  if (!end && search_.restoration_goal && !has_moved_) {
    step = "restoration";
    end = restore();
  }
  has_moved_ = false;
  if (end) return find_limit().value_or(*end);
  return report(step) ? std::nullopt : std::optional(Status::kInterrupted);
}

termination::Reason SuccessiveSolver::explain(Status status, std::int64_t most_rounds) const {
  switch (status) {
    case Status::kSolved:
      return termination::solved();
    case Status::kTimeLimit:
      return termination::time_limit(clock_.seconds(), settings_->time_limit);
    case Status::kInterrupted:
      return termination::interrupted();
    case Status::kLocallyInfeasible:
      return termination::locally_infeasible(violation_.worst, settings_->tol);
    case Status::kIterationLimit:
      if (result_->iterations >= settings_->max_iterations)
        return termination::iteration_limit(settings_->max_iterations);
      return termination::round_limit(most_rounds > 0 ? most_rounds : kMostRounds);
    default:
      return termination::failed(cause_);
  }
}

void SuccessiveSolver::solve(const Settings& settings, std::int64_t most_rounds, Result& result) {
  clock_ = {};
  settings_ = &settings;
  result_ = &result;
  static_cast<Quality&>(result) = {};
  result.iterations = result.factorizations = result.rounds = 0;
  result.steps = {};
  std::optional<Status> status =
      start() ? std::nullopt : std::optional(fail("an expression is not finite at the guess"));
  while (!status) {
    status = take_round();
    if (!status && result.rounds == most_rounds) status = Status::kIterationLimit;
  }
  const bool has_nearly_converged = result.rounds == most_rounds &&
                                    search_.last_step <= kShortOuterStep &&
                                    search_.damping <= kLeastDamping;
  if (status == Status::kSolved || has_nearly_converged) scales_.keep_travel();
  if (status == Status::kSolved) report("round");
  termination::write_reason(explain(*status, most_rounds), settings.tol, result);
  result.duration = problem_.duration(point_);
  result.solve_seconds = clock_.seconds();
  // One failure is more often the sample's fault than the plan's.
  const bool had_failed = std::exchange(has_failed_, status == Status::kNumericalError);
  is_warm_ = !(has_failed_ && had_failed);
}

}  // namespace pipg
