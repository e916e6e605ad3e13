// The arguments of the termination test's passes over interval constraints.
#pragma once

#include "pipg/base.hpp"

namespace pipg {

/// Keeps 0 / 0 from an entry that has neither terms nor a unit. Its products with two tolerances
/// must stay normal numbers, since the others are slow.
inline constexpr double kTinyScale = 1e-280;

struct ScaledIntervals {
  const double* value;
  const double* lower;
  const double* upper;
  const double* dual;   ///< w for rows; the Lagrangian's gradient for variables.
  const double* terms;  ///< The sum of the sizes of the terms in the row, or in the gradient.
  const double* scale;  ///< What the row's violation, or the gradient, is divided by.
  Index count;
};

struct ScaledVariables : ScaledIntervals {
  const double* origin;
  const double* distance_scale;  ///< What the distance to a bound is divided by.
  double tol;
  double least_share;  ///< Of its scale, against which a gradient with no terms can cancel.
};

/// A flat problem's point and its products, for the test that needs no scale. Each vector has the
/// variables first and the rows after them.
struct ExactPoint {
  Index n;
  Index m;
  const double* point;
  const double* lower;
  const double* upper;
  const double* products;  ///< H'w, and Hz.
  const double* terms;
  const double* off_diagonal;  ///< (P - diag(P)) z, or null.
  const double* off_diagonal_terms;
  const double* diagonal;
  const double* linear;
  const double* origin;
  // A divisor is the least of share_of_terms * terms, 1 + rounding_share * terms, and the largest.
  double share_of_terms;
  double rounding_share;
  double largest_scale;
};

struct Residuals {
  double worst = 0;            ///< Relative. Meaningless unless `checksum` is finite.
  double complementarity = 0;  ///< The gap's part from multipliers of slack constraints.
  double drift = 0;            ///< The gap's part from an inexact stationarity.
  double checksum = 0;         ///< Not finite if anything read is not.
};

struct ExactResiduals {
  double primal;
  double dual;
  double gap;        ///< Not yet divided.
  double objective;  ///< Without its constant.
  double work;  ///< The gradient's terms, times the way from the origin. Not finite if one is not.
};

}  // namespace pipg
