#include "trajectory/lowering_plan.hpp"

#include "mpc/problem/obstacles.hpp"
#include "support/numeric.hpp"

namespace pipg {

LoweringPlan::LoweringPlan(const TrajectoryProblem& given, const Instants& instants)
    : problem(given), mesh(make_mesh(given, instants)) {
  for (Index k = 0; const Unknown& unknown : given.phase(0).unknowns) {
    const double lower = as_bound(unknown.lower);
    const double upper = as_bound(unknown.upper);
    constants.push_back({k++, -1, upper - lower < kInfinity ? lower : 0, lower, upper});
  }
  for (Index k = 0; k < given.phase_count(); ++k) {
    if (!given.phase(k).duration) continue;
    const Index earlier = std::exchange(free_phase, k);
    if (earlier < 0) continue;
    const FreeDuration& duration = *given.phase(earlier).duration;
    constants.push_back({-1, earlier, 0, duration.lower, as_bound(duration.upper)});
  }
  for (const Index state : given.free_x0) add_loader(state, 0);
  for (Index k = 0; k < std::ssize(constants); ++k) add_loader(first_constant() + k, 0);
}

Index LoweringPlan::loader_of(Index state) const {
  const auto found = std::find_if(loaders.begin(), loaders.end(),
                                  [&](const Loader& own) { return own.state == state; });
  return found == loaders.end() ? -1 : problem.nu + (found - loaders.begin());
}

Index LoweringPlan::add_loader(Index state, Index phase) {
  if (loader_of(state) < 0) loaders.push_back({state, std::vector<bool>(problem.phase_count())});
  const Index input = loader_of(state);
  loaders[input - problem.nu].acts[phase] = true;
  return input;
}

Obstacle obstacle_at(const Obstacle& obstacle, Index step, double share) {
  return {obstacle.states,
          (1 - share) * center_at(obstacle, step - 1) + share * center_at(obstacle, step),
          obstacle.radius};
}

// Between two samples the reference follows the chord between their points outside, so that it
// keeps to their side.
void linearize_obstacles(const TrajectoryProblem& problem, Index phase, Index step, double share,
                         Matrix& normals, Vector& levels) {
  const MpcProblem& own = problem.phase(phase);
  const std::vector<Obstacle>& moving = own.constraints.obstacles;
  const auto outside = [&](Index entry) {
    if (entry < 0 && phase == 0 && problem.free_x0.empty()) return problem.x0;
    Vector point = own.cost.x_ref.empty() ? Vector::Zero(problem.nx) : own.cost.x_ref.at(entry);
    require_linearizable(moving, entry, point, entry + 1);
    push_outside(moving, entry, point);
    return point;
  };
  Vector reference = (1 - share) * outside(step - 1) + share * outside(step);
  std::vector<Obstacle> obstacles;
  obstacles.reserve(moving.size());
  for (const Obstacle& obstacle : moving) obstacles.push_back(obstacle_at(obstacle, step, share));
  if (share < 1) {
    for (const Obstacle& obstacle : obstacles) {
      if (distance_to_center(obstacle, 0, reference) <= 1e-9 * obstacle.radius)
        reference = outside(step);
    }
    push_outside(obstacles, 0, reference);
  }
  normals.resize(std::ssize(obstacles), problem.nx);
  levels.resize(normals.rows());
  for (Index k = 0; k < normals.rows(); ++k) {
    Vector normal = Vector::Zero(problem.nx);
    const double level = find_tangent(obstacles[k], 0, reference, normal);
    levels[k] = level / normal.norm();
    normals.row(k) = normal.normalized();
  }
}

}  // namespace pipg
