#include "mpc/problem/obstacles.hpp"

#include "mpc/problem/track.hpp"
#include "support/numeric.hpp"

namespace pipg {

Cycle cycle_with_centers(Cycle reference, const std::vector<Obstacle>& obstacles, Index age) {
  for (const Obstacle& obstacle : obstacles) {
    reference = Cycle::of("constraints.obstacles",
                          {reference, Cursor(obstacle.center_by_stage, age).cycle()});
  }
  return reference;
}

double distance_to_center(const Obstacle& obstacle, Index entry, ConstSpan state) {
  const Vector& center = center_at(obstacle, entry);
  double sum = 0;
  for (Index k = 0; k < center.size(); ++k) sum += square(state[obstacle.states[k]] - center[k]);
  return std::sqrt(sum);
}

void require_linearizable(const std::vector<Obstacle>& obstacles, Index entry, ConstSpan reference,
                          Index stage) {
  Index enclosing = -1;
  for (Index i = 0; i < std::ssize(obstacles); ++i) {
    const double distance = distance_to_center(obstacles[i], entry, reference);
    if (distance >= obstacles[i].radius) continue;
    const auto fail = [&](const std::string& place) {
      Where("constraints.obstacles")[i].fail(
          "cost.x_ref at stage " + std::to_string(stage) + " lies " + place +
          ", so no side to pass on can be chosen; move the reference to the side you want");
    };
    if (distance <= 1e-9 * obstacles[i].radius)
      fail("at the centre of obstacle " + std::to_string(i));
    if (enclosing >= 0) {
      fail("inside both obstacle " + std::to_string(enclosing) + " and obstacle " +
           std::to_string(i));
    }
    enclosing = i;
  }
}

void push_outside(const std::vector<Obstacle>& obstacles, Index entry, Span state) {
  for (const Obstacle& obstacle : obstacles) {
    const double distance = distance_to_center(obstacle, entry, state);
    if (distance >= obstacle.radius) continue;
    const Vector& center = center_at(obstacle, entry);
    for (Index k = 0; k < center.size(); ++k) {
      double& value = state[obstacle.states[k]];
      value = center[k] + obstacle.radius / distance * (value - center[k]);
    }
    return;
  }
}

double find_tangent(const Obstacle& obstacle, Index entry, ConstSpan state, Span normal) {
  const Vector& center = center_at(obstacle, entry);
  double level = square(obstacle.radius);
  for (Index k = 0; k < center.size(); ++k) {
    const Index i = obstacle.states[k];
    normal[i] = 2 * (state[i] - center[k]);
    level += (state[i] - center[k]) * (state[i] + center[k]);
  }
  return level;
}

double closest_approach(const Obstacle& obstacle, Index entry, std::pair<double, double> shares,
                        ConstSpan from, ConstSpan to) {
  const Vector& before = center_at(obstacle, entry - 1);
  const Vector& after = center_at(obstacle, entry);
  double start = 0;
  double along = 0;
  double length = 0;
  for (Index k = 0; k < after.size(); ++k) {
    const Index i = obstacle.states[k];
    const double offset = from[i] - std::lerp(before[k], after[k], shares.first);
    const double move = to[i] - from[i] - (shares.second - shares.first) * (after[k] - before[k]);
    start += square(offset);
    along -= offset * move;
    length += square(move);
  }
  const double share = length > 0 ? std::clamp(along / length, 0.0, 1.0) : 0;
  return std::sqrt(std::max(start - 2 * share * along + square(share) * length, 0.0));
}

}  // namespace pipg
