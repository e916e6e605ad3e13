#include "trajectory/trajectory_solver.hpp"

#include "mpc/convex_planner.hpp"
#include "nonlinear/planner.hpp"
#include "trajectory/limit_search.hpp"

namespace pipg {
namespace {

constexpr int kMostExchanges = 40;
constexpr Index kLooksOfExchange = 16;
// The lowered problem gets this share of the tolerance, which leaves room for the rest.
constexpr double kShareOfLoweredSolve = 0.1;
// Of a limit's spread: what the integration and the rounding of the path may be off by.
constexpr double kFinestDepth = 1e-9;

void add_work(const Result& part, Result& whole) {
  whole.iterations += part.iterations;
  whole.factorizations += part.factorizations;
  whole.rounds += part.rounds;
  for (const auto kind :
       {&StepCounts::active_set, &StepCounts::newton, &StepCounts::interior, &StepCounts::pipg})
    whole.steps.*kind += part.steps.*kind;
}

}  // namespace

TrajectorySolver::TrajectorySolver(TrajectoryProblem given, const Settings& settings,
                                   const std::optional<Trajectory>& start)
    : problem(std::move(given)),
      start_(start ? *start : first_guess(problem)),
      instants_(problem.rows()) {
  lower(start_, start ? LoweredProblem::Between::kSimulated : LoweredProblem::Between::kStraight,
        settings);
}

bool TrajectorySolver::exchanges() const {
  return std::any_of(problem.phases.begin(), problem.phases.end(),
                     [](const Phase& own) { return own.problem.constraints.between_samples; });
}

void TrajectorySolver::lower(const Trajectory& guess, LoweredProblem::Between between,
                             const Settings& settings) {
  planner_.reset();
  lowered_ = std::make_unique<LoweredProblem>(problem, instants_, guess, between);
  window_ = std::make_unique<MpcWindow>(lowered_->convex_part());
  if (lowered_->model) {
    planner_ = std::make_unique<NonlinearPlanner>(*lowered_->model, *window_, settings);
  } else {
    planner_ = std::make_unique<ConvexPlanner>(*window_, settings);
  }
  window_->workspace.arena.keep_promises();
}

// The depth between two instants falls with the square of their distance. So a peak gets
// neighbours too, which catch it when the next plan has moved it a little.
bool TrajectorySolver::add_instants(const Plan& plan, double tol) {
  const auto least_depth = [&](double spread) {
    return std::max(2 * tol * std::min(spread, 1.0), kFinestDepth * spread);
  };
  bool passes = false;
  for (const LimitPeak& peak : find_limit_peaks(*lowered_, plan, kLooksOfExchange, least_depth)) {
    const MeshStage& stage = lowered_->plan.mesh[peak.stage];
    if (!problem.phase(stage.phase).constraints.between_samples) continue;
    passes = true;
    std::vector<double>& own = instants_[stage.row];
    const double reach = std::min(peak.share, 1 - peak.share) / 4;
    for (const double share : {peak.share, peak.share - reach, peak.share + reach}) {
      const double instant = share == 1 ? stage.to : stage.from + share * (stage.to - stage.from);
      const auto place = std::lower_bound(own.begin(), own.end(), instant - 1e-12);
      if (place == own.end() || *place > instant + 1e-12) own.insert(place, instant);
    }
  }
  return passes;
}

void TrajectorySolver::solve(const Settings& settings, std::int64_t most_rounds, Result& result) {
  const Stopwatch clock;
  Result work;
  for (int exchange = 0;; ++exchange) {
    Settings own = settings;
    if (exchanges()) own.tol *= kShareOfLoweredSolve;
    own.time_limit = std::max(settings.time_limit - clock.seconds(), 0.0);
    own.max_iterations = std::max<std::int64_t>(settings.max_iterations - work.iterations, 0);
    planner_->set_settings(own);
    planner_->refresh();
    result = planner_->solve(most_rounds);
    add_work(result, work);
    const Plan plan = lowered_->plan_of(result);
    solution = lowered_->to_trajectory(plan);
    const Index stages = lowered_->plan.horizon();
    if (!exchanges() || result.status != Status::kSolved || !add_instants(plan, settings.tol))
      break;
    const Index instants = std::ssize(make_mesh(problem, instants_));
    if (exchange == kMostExchanges || instants == stages) {
      result.status = Status::kNumericalError;
      result.reason =
          "the path still passes a limit between samples, however many instants are added";
      break;
    }
    // A plan that heeds only the samples may go through an obstacle, and forget the guess's side.
    const bool starts_again = exchange == 0 && start_.states.allFinite();
    lower(starts_again ? start_ : solution,
          starts_again ? LoweredProblem::Between::kStraight : LoweredProblem::Between::kSimulated,
          own);
  }
  std::tie(result.iterations, result.factorizations, result.rounds, result.steps) =
      std::tie(work.iterations, work.factorizations, work.rounds, work.steps);
  result.z = problem.to_vector(solution);
  result.unknowns = solution.unknowns;
  result.duration = problem.has_expressions ? solution.durations.sum() : 0;
  if (problem.has_named_phases) result.durations = solution.durations;
  result.setup_seconds = 0;
  result.solve_seconds = clock.seconds();
}

Plan TrajectorySolver::least_violating_plan() {
  const Plan lowered = planner_->least_violating_plan();
  if (lowered.states.size() == 0) return {};
  const Trajectory own = lowered_->to_trajectory(lowered);
  return {own.states, own.inputs.leftCols(own.inputs.cols() - (problem.has_linear_hold ? 0 : 1)),
          problem.has_expressions ? own.durations.sum() : 0};
}

}  // namespace pipg
