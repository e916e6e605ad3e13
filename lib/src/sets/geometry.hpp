// Plain descriptions of the curved sets, for methods that need more than a projection.
#pragma once

#include <variant>

#include "support/view.hpp"

namespace pipg {

struct BallGeometry {
  ConstSpan center;
  const double& radius;
};

/// A circular cone, cut by a ball around its tip unless the radius is infinite.
struct RoundConeGeometry {
  ConstSpan unit_axis;
  double sine;  ///< Of the half-angle.
  double cosine;
  const double& tangent;
  const double& radius;
};

struct PsdGeometry {};

struct ExpGeometry {};

struct PowerGeometry {
  double exponent;
};

/// A polyhedron has the empty alternative.
using Geometry = std::variant<std::monostate, BallGeometry, RoundConeGeometry, PsdGeometry,
                              ExpGeometry, PowerGeometry>;

}  // namespace pipg
