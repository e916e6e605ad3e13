// Some cones stay the same when their entries change units apart: a semidefinite cone under a
// congruence, and the rotated, power and exponential cones likewise.
#pragma once

#include "sets/convex_set.hpp"

namespace pipg {

/// The unit of `entry` must be the geometric mean of two others', with `share` of the first.
struct GeometricMeanRule {
  int entry;
  int first;
  int second;
  double share;
};

bool is_rotated_cone(const ConvexSet& set);
bool is_second_order_cone(const ConvexSet& set);
bool allows_diagonal_scaling(const ConvexSet& set);

/// Writes the rules for a set whose entries start at `start`, and returns how many there are: fewer
/// than its dimension. The exponential cone's last unit is free, at the price of a shear.
Index list_scaling_rules(const ConvexSet& set, Index start, View<GeometricMeanRule> rules);
Index list_rotated_cone_rules(Index dim, Index start, View<GeometricMeanRule> rules);

/// For a cone with several units: whether v lies in it, or in its polar, once each entry may move
/// by `tolerance` times its size. A distance would hide a small corner. Spoils v and the sizes.
bool holds_entry_by_entry(const ConvexSet& cone, bool polar, Span v, Span sizes, double tolerance);

}  // namespace pipg
