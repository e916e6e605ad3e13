#include "advice/grid_advice.hpp"

#include "advice/stage_words.hpp"
#include "trajectory/trajectory_solver.hpp"

namespace pipg {
namespace {

// An interval is suspect with this share of the integral, and this multiple of the mean share.
constexpr double kSuspectShare = 0.15;
constexpr double kSuspectMultiple = 4;
constexpr Index kPartsOfSuspect = 8;
constexpr double kGainWorthTelling = 0.05;
constexpr std::int64_t kMostIterationsOfProbe = 100;

// Whether more samples would leave the problem's meaning as it is.
bool is_free_of_samples(const MpcProblem& problem) {
  const MpcCost& cost = problem.cost;
  const MpcConstraints& limits = problem.constraints;
  const auto is_zero = [](const Staged<Matrix>& weight) {
    return weight.size() == 1 && weight.at(0).isZero(0);
  };
  const auto is_plain = [](const Relation& own) { return !own.stages && !own.steps && !own.soft; };
  return is_zero(cost.Q) && is_zero(cost.R) && !cost.lqr_terminal && cost.sum.empty() &&
         cost.linear.x.empty() && cost.linear.u.empty() && !has_rate_terms(problem) &&
         count_row_keys(problem) == 0 && problem.d.size() <= 1 && !problem.control_horizon &&
         problem.input_blocks.empty() && limits.state_set_by_stage.empty() &&
         limits.input_set_by_stage.empty() && limits.obstacles.empty() &&
         std::all_of(limits.path.begin(), limits.path.end(), is_plain);
}

Vector integrals_of(LoweredProblem& lowered, const Plan& plan) {
  Vector parts = Vector::Zero(lowered.plan.problem.rows() - 1);
  for (Index j = 0; j < lowered.plan.horizon(); ++j) {
    if (!lowered.plan.mesh[j].flows()) continue;
    lowered.follow(plan, j, 1);
    parts[lowered.plan.mesh[j].row] += lowered.model->plant.integral;
  }
  return parts;
}

}  // namespace

std::optional<std::string> advise_on_grid(const MpcProblem& problem, const Trajectory& solution,
                                          LoweredProblem& lowered) {
  MpcProblem finer = lowered.plan.problem.phase(0);
  if (!problem.phases.empty() || finer.cost.integral.empty() || !is_free_of_samples(finer))
    return std::nullopt;
  const Vector parts = integrals_of(lowered, lowered.guessed).cwiseAbs();
  const double least =
      parts.sum() * std::max(kSuspectShare, kSuspectMultiple / static_cast<double>(parts.size()));
  std::vector<Index> suspects;
  std::vector<double> times;
  finer.guess = {};
  finer.x0 = solution.states.col(0);
  for (Index row = 0; row < parts.size(); ++row) {
    const Index count = parts[row] > least ? kPartsOfSuspect : 1;
    if (count > 1) suspects.push_back(row);
    for (Index k = 0; k < count; ++k) {
      const double share = static_cast<double>(k + 1) / static_cast<double>(count);
      times.push_back((1 - share) * solution.times[row] + share * solution.times[row + 1]);
      finer.guess.u.entries.emplace_back(solution.inputs.col(row));
      finer.guess.x.entries.emplace_back((1 - share) * solution.states.col(row) +
                                         share * solution.states.col(row + 1));
    }
  }
  if (suspects.empty()) return std::nullopt;
  finer.dt *= static_cast<double>(finer.horizon) / static_cast<double>(times.size());
  finer.horizon = std::ssize(times);
  times.insert(times.begin(), 0);
  finer.times = Eigen::Map<const Vector>(times.data(), std::ssize(times));
  finer.estimator.reset();
  finer.shrinking_horizon = false;
  if (finer.duration) finer.duration->guess = solution.durations[0];
  for (Index k = 0; Unknown & unknown : finer.unknowns) unknown.guess = solution.unknowns[k++];

  const Settings settings{.tol = 1e-4, .max_iterations = kMostIterationsOfProbe};
  std::array<Result, 2> results;
  TrajectorySolver(TrajectoryProblem(finer), settings).solve(settings, 0, results[1]);
  TrajectorySolver(lowered.plan.problem, settings, solution).solve(settings, 0, results[0]);
  const double gain = results[0].objective - results[1].objective;
  if (results[0].status != Status::kSolved || results[1].status != Status::kSolved ||
      !(gain > kGainWorthTelling * parts.sum()))
    return std::nullopt;
  return "the grid is too coarse for this answer: with the intervals after step " +
         describe_stages(suspects, "-") + " cut in " + std::to_string(kPartsOfSuspect) +
         ", the cost falls from " + to_text(results[0].objective, 4) + " to " +
         to_text(results[1].objective, 4) +
         "; crowd the samples there with `times`, or raise the horizon";
}

}  // namespace pipg
