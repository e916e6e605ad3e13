#pragma once

#include "pipg/mpc.hpp"
#include "support/view.hpp"

namespace pipg {

/// Throws InvalidInput if the obstacles cannot be linearised about this reference state: at a
/// centre there is no way out to prefer, and inside two the ways out can contradict each other.
void require_linearizable(const std::vector<Obstacle>& obstacles, ConstSpan reference, Index stage);

/// Moves a state that lies inside an obstacle straight out to its surface.
void push_outside(const std::vector<Obstacle>& obstacles, Span state);

/// The tangent of |x - center|^2 >= radius^2 at a state outside, as in the paper's last appendix.
/// Writes its normal's entries for the obstacle's states, and returns its level.
double find_tangent(const Obstacle& obstacle, ConstSpan state, Span normal);

/// The least distance from the obstacle's centre to the straight line between two states.
double closest_approach(const Obstacle& obstacle, ConstSpan from, ConstSpan to);

}  // namespace pipg
