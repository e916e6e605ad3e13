#include "trajectory/trajectory_solver.hpp"

#include "mpc/convex_planner.hpp"
#include "nonlinear/planner.hpp"
#include "trajectory/limit_search.hpp"

namespace pipg {
namespace {

constexpr int kMostExchanges = 40;
constexpr Index kProbesOfExchange = 16;
constexpr double kMostPartsOfPeak = 8;
// From one plan to the next, in scales, where a limit was passed by its whole spread; and the
// least.
constexpr double kDistanceByDepth = 0.1;
constexpr double kLeastDistance = 1e-5;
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
    auto nonlinear = std::make_unique<NonlinearPlanner>(*lowered_->model, *window_, settings);
    if (between == LoweredProblem::Between::kSimulated)
      nonlinear->set_distance_of_guess(std::max(kDistanceByDepth * depth_, kLeastDistance));
    planner_ = std::move(nonlinear);
  } else {
    planner_ = std::make_unique<ConvexPlanner>(*window_, settings);
  }
  window_->workspace.arena.keep_promises();
}

// The next plan will pass the limit in the widest gap nearby, by a depth that falls with the square
// of that gap. So all of the stretch where it is passed now gets instants.
bool TrajectorySolver::add_instants(const Plan& plan, double tol) {
  const auto least_depth = [&](double spread) {
    return std::max(2 * tol * std::min(spread, 1.0), kFinestDepth * spread);
  };
  bool passes = false;
  depth_ = 0;
  for (const LimitPeak& peak : find_limit_peaks(*lowered_, plan, kProbesOfExchange, least_depth)) {
    const MeshStage& stage = lowered_->plan.mesh[peak.stage];
    if (!problem.phase(stage.phase).constraints.between_samples) continue;
    passes = true;
    std::vector<double>& own = instants_[stage.row];
    depth_ = std::max(depth_, peak.depth / peak.spread);
    const double parts =
        std::min(std::ceil(2 * std::sqrt(peak.depth / least_depth(peak.spread))), kMostPartsOfPeak);
    const double gap = (peak.to - peak.from) / parts;
    for (auto k = static_cast<Index>(-parts); k <= static_cast<Index>(parts); ++k) {
      const double share = peak.share + static_cast<double>(k) * gap;
      if (k != 0 && (share < peak.from + gap / 4 || share > peak.to - gap / 4)) continue;
      const double instant = share == 1 ? stage.to : stage.from + share * (stage.to - stage.from);
      const double near = k == 0 ? 1e-12 : gap * (stage.to - stage.from) / 4;
      const auto place = std::lower_bound(own.begin(), own.end(), instant - near);
      if (place == own.end() || *place > instant + near) own.insert(place, instant);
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
    const bool has_grown = std::ssize(make_mesh(problem, instants_)) != stages;
    if (exchange == kMostExchanges || !has_grown) {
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
