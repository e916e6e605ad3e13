// Where the path of a solution passes a limit between two samples.

#include "advice/stage_words.hpp"
#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/validate.hpp"
#include "nonlinear/between_samples.hpp"
#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"

namespace pipg {
namespace {

constexpr Index kSubsteps = 16;
// A share of the radius: less than this is the solver's tolerance and not a crossing.
constexpr double kGrazing = 1e-4;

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
    advice.push_back("the path passes up to " + to_text(depths[i], 2) + " inside obstacle " +
                     std::to_string(i) + " between samples, after step " +
                     describe_stages(stages[i], "-") + "; enlarge its radius or shorten dt");
  }
  return advice;
}

std::vector<std::string> advise_on_nonlinear_path(const MpcProblem& problem, const VectorView& z) {
  std::vector<std::string> advice;
  for (const auto& [what, depth, steps] : find_crossings(problem, z)) {
    advice.push_back("the path passes " + what + " by up to " + to_text(depth, 2) +
                     " between samples, after step " + describe_stages(steps, "-") +
                     "; leave a margin or take more stages");
  }
  return advice;
}

}  // namespace

std::vector<std::string> advise_on_path(const MpcProblem& problem, const VectorView& z) {
  if (is_nonlinear(problem)) return advise_on_nonlinear_path(problem, z);
  if (problem.constraints.obstacles.empty()) return {};
  return advise_on_obstacles(problem, z);
}

}  // namespace pipg
