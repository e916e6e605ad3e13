#pragma once

#include "mpc/problem/cycle.hpp"
#include "support/view.hpp"

namespace pipg {

/// Entry 0 belongs to x_1.
inline const Vector& center_at(const Obstacle& obstacle, Index entry) {
  return obstacle.center_by_stage.empty() ? obstacle.center : obstacle.center_by_stage.at(entry);
}
inline bool moves(const Obstacle& obstacle) { return obstacle.center_by_stage.size() > 1; }

/// Of a reference and the centres together, which have moved on by `age` entries.
Cycle cycle_with_centers(Cycle reference, const std::vector<Obstacle>& obstacles, Index age = 0);

/// Throws InvalidInput if the obstacles cannot be linearised about this reference state: at a
/// centre there is no way out to prefer, and inside two the ways out can contradict each other.
void require_linearizable(const std::vector<Obstacle>& obstacles, Index entry, ConstSpan reference,
                          Index stage);

/// Moves a state that lies inside an obstacle straight out to its surface.
void push_outside(const std::vector<Obstacle>& obstacles, Index entry, Span state);

/// The tangent of |x - center|^2 >= radius^2 at a state outside, as in the paper's last appendix.
/// Writes its normal's entries for the obstacle's states, and returns its level.
double find_tangent(const Obstacle& obstacle, Index entry, ConstSpan state, Span normal);

double distance_to_center(const Obstacle& obstacle, Index entry, ConstSpan state);

/// The least distance while the state goes straight, and so does the centre, between these two
/// shares of its way to this entry.
double closest_approach(const Obstacle& obstacle, Index entry, std::pair<double, double> shares,
                        ConstSpan from, ConstSpan to);

}  // namespace pipg
