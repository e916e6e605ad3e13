// Where the path of a solution passes a limit between two samples.

#include "advice/grid_advice.hpp"
#include "advice/stage_words.hpp"
#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "trajectory/limit_search.hpp"

namespace pipg {
namespace {

constexpr Index kSubsteps = 16;
// A share of the radius: less than this is the solver's tolerance and not a crossing.
constexpr double kGrazing = 1e-4;
// The same for any limit, as a share of how far its quantity moves along the plan.
constexpr double kShallowCrossing = 1e-3;
constexpr Index kProbesOfAdvice = 8;
constexpr const char* kCureBetweenSamples = "; constraints.between_samples: true prevents that";

std::vector<std::string> advise_on_obstacles(MpcProblem problem, const VectorView& z) {
  validate(problem);
  const std::vector<Obstacle>& obstacles = problem.constraints.obstacles;
  const Index substeps = problem.dynamics.continuous ? kSubsteps : 1;
  problem.dt /= static_cast<double>(substeps);
  const Plant plant = plant_of(problem);
  const Index nx = problem.x0.size();
  const Index nu = count_inputs(problem);
  // The soft rows' slacks, which may follow, play no part.
  if (z.size() < problem.horizon * (nx + nu))
    require_size("z", z.size(), problem.horizon * (nx + nu));

  std::vector<std::vector<Index>> stages(obstacles.size());
  std::vector<double> depths(obstacles.size());
  Vector from = problem.x0;
  Vector to(nx);
  for (Index t = 0; t < problem.horizon; ++t) {
    for (Index k = 1; k <= substeps; ++k, from.swap(to)) {
      to = k == substeps ? Vector(z.segment(t * nx, nx))
                         : plant(t, from, z.segment(problem.horizon * nx + t * nu, nu));
      const std::pair shares(static_cast<double>(k - 1) / static_cast<double>(substeps),
                             static_cast<double>(k) / static_cast<double>(substeps));
      for (std::size_t i = 0; i < obstacles.size(); ++i) {
        if (t == 0 && moves(obstacles[i])) continue;  // Its place at x0 is not given.
        const double depth =
            obstacles[i].radius - closest_approach(obstacles[i], t, shares, from, to);
        if (!(depth > kGrazing * obstacles[i].radius)) continue;
        depths[i] = std::max(depths[i], depth);
        if (stages[i].empty() || stages[i].back() != t) stages[i].push_back(t);
      }
    }
  }

  std::vector<std::string> advice;
  for (std::size_t i = 0; i < obstacles.size(); ++i) {
    if (stages[i].empty()) continue;
    advice.push_back(
        "the path passes up to " + to_text(depths[i], 2) + " inside obstacle " + std::to_string(i) +
        " between samples, after step " + describe_stages(stages[i], "-") +
        (problem.dynamics.continuous ? kCureBetweenSamples : "; enlarge its radius or shorten dt"));
  }
  return advice;
}

// A limit that an interval starts outside of has been reported at its sample.
std::vector<std::string> advise_on_limits(LoweredProblem& lowered) {
  std::map<std::string, std::pair<double, std::vector<Index>>> crossings;
  for (const LimitPeak& peak : find_limit_peaks(
           lowered, lowered.guessed, kProbesOfAdvice,
           [](double spread) { return spread > 0 ? kShallowCrossing * spread : kInfinity; })) {
    const MeshStage& stage = lowered.plan.mesh[peak.stage];
    if (peak.starts_outside || peak.share == 1 ||
        lowered.plan.problem.phase(stage.phase).constraints.between_samples)
      continue;
    auto& [depth, steps] = crossings[peak.what];
    depth = std::max(depth, peak.depth);
    if (steps.empty() || steps.back() != stage.step) steps.push_back(stage.step);
  }
  std::vector<std::string> advice;
  advice.reserve(crossings.size());
  for (const auto& [what, crossing] : crossings) {
    advice.push_back("the path passes " + what + " by up to " + to_text(crossing.first, 2) +
                     " between samples, after step " + describe_stages(crossing.second, "-") +
                     kCureBetweenSamples);
  }
  return advice;
}

}  // namespace

std::vector<std::string> advise_on_path(const MpcProblem& problem, const VectorView& z) {
  if (!is_nonlinear(problem) && !needs_lowering(problem))
    return problem.constraints.obstacles.empty() ? std::vector<std::string>()
                                                 : advise_on_obstacles(problem, z);
  const bool is_integrated = is_nonlinear(problem) && varies_by_stage(problem.dynamics);
  if (!is_in_continuous_time(problem.dynamics) || has_transfer(problem) || is_integrated) return {};
  const TrajectoryProblem phased(problem);
  const Trajectory solution = phased.from_vector(z);
  LoweredProblem lowered(phased, {}, solution, LoweredProblem::Between::kSimulated);
  std::vector<std::string> advice = advise_on_limits(lowered);
  if (const auto coarse = advise_on_grid(problem, solution, lowered)) advice.push_back(*coarse);
  return advice;
}

}  // namespace pipg
