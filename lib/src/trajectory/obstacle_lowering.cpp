#include "trajectory/obstacle_lowering.hpp"

#include "mpc/problem/obstacles.hpp"

namespace pipg {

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
