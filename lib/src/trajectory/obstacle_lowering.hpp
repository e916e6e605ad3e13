// Obstacles at the instants between samples.
#pragma once

#include "trajectory/trajectory_problem.hpp"

namespace pipg {

/// At a share of an interval. Its centre goes straight from one sample to the next.
Obstacle obstacle_at(const Obstacle& obstacle, Index step, double share);
/// For a convex problem: the half-space "normal' x >= level" that stands for each obstacle there.
void linearize_obstacles(const TrajectoryProblem& problem, Index phase, Index step, double share,
                         Matrix& normals, Vector& levels);

}  // namespace pipg
