#pragma once

#include <memory>

#include "sets/convex_set.hpp"

namespace pipg {

using SetPointer = std::unique_ptr<ConvexSet>;

SetPointer make_ball(ConstSpan center, double radius);
SetPointer make_l1_ball(Index dim, double radius);
SetPointer make_simplex(Index dim, double sum);
SetPointer make_halfspace(ConstSpan normal, double lower, double upper);
SetPointer make_cone_ball(ConstSpan axis, double half_angle_deg, double radius);
SetPointer make_soc(Index dim);
SetPointer make_rotated_soc(Index dim);
SetPointer make_psd(Index order);
SetPointer make_exp_cone();
SetPointer make_power_cone(double exponent);

}  // namespace pipg
