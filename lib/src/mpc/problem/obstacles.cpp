#include "mpc/problem/obstacles.hpp"

#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

double distance_to_center(const Obstacle& obstacle, ConstSpan state) {
  double sum = 0;
  for (Index k = 0; k < obstacle.center.size(); ++k) {
    sum += square(state[obstacle.states[k]] - obstacle.center[k]);
  }
  return std::sqrt(sum);
}

}  // namespace

void require_linearizable(const std::vector<Obstacle>& obstacles, ConstSpan reference,
                          Index stage) {
  Index enclosing = -1;
  for (Index i = 0; i < std::ssize(obstacles); ++i) {
    const double distance = distance_to_center(obstacles[i], reference);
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

void push_outside(const std::vector<Obstacle>& obstacles, Span state) {
  for (const Obstacle& obstacle : obstacles) {
    const double distance = distance_to_center(obstacle, state);
    if (distance >= obstacle.radius) continue;
    for (Index k = 0; k < obstacle.center.size(); ++k) {
      double& entry = state[obstacle.states[k]];
      entry = obstacle.center[k] + obstacle.radius / distance * (entry - obstacle.center[k]);
    }
    return;
  }
}

double find_tangent(const Obstacle& obstacle, ConstSpan state, Span normal) {
  double level = square(obstacle.radius);
  for (Index k = 0; k < obstacle.center.size(); ++k) {
    const Index i = obstacle.states[k];
    normal[i] = 2 * (state[i] - obstacle.center[k]);
    level += (state[i] - obstacle.center[k]) * (state[i] + obstacle.center[k]);
  }
  return level;
}

double closest_approach(const Obstacle& obstacle, ConstSpan from, ConstSpan to) {
  double start = 0;
  double along = 0;
  double length = 0;
  for (Index k = 0; k < obstacle.center.size(); ++k) {
    const Index i = obstacle.states[k];
    start += square(from[i] - obstacle.center[k]);
    along += (obstacle.center[k] - from[i]) * (to[i] - from[i]);
    length += square(to[i] - from[i]);
  }
  const double share = length > 0 ? std::clamp(along / length, 0.0, 1.0) : 0;
  return std::sqrt(std::max(start - 2 * share * along + square(share) * length, 0.0));
}

}  // namespace pipg
