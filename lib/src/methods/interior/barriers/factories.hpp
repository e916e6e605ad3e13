#pragma once

#include "methods/interior/barriers/barrier.hpp"
#include "sets/convex_set.hpp"

namespace pipg {

/// Appends the cones that describe the set for interior steps; the set must outlive them. False if
/// it has none.
bool add_barriers(const ConvexSet& set, BarrierList& barriers, Arena& arena);

// What these refer to must outlive them. An empty `center` is the origin.
// These two keep their views and references, and so follow a set that changes.
BarrierPointer make_ball_barrier(Index dim, ConstSpan center, const double& radius, Arena& arena);
BarrierPointer make_round_barrier(ConstSpan unit_axis, const double& tangent, Arena& arena);
BarrierPointer make_psd_barrier(const ConvexSet& cone, Arena& arena);
BarrierPointer make_exp_barrier(const ConvexSet& cone, Arena& arena);
BarrierPointer make_power_barrier(const ConvexSet& cone, double exponent, Arena& arena);

}  // namespace pipg
