// The arguments of the termination test's passes over interval constraints.
#pragma once

#include "pipg/base.hpp"

namespace pipg {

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

struct Residuals {
  double worst = 0;            ///< Relative. Meaningless unless `checksum` is finite.
  double complementarity = 0;  ///< The gap's part from multipliers of slack constraints.
  double drift = 0;            ///< The gap's part from an inexact stationarity.
  double checksum = 0;         ///< Not finite if anything read is not.
};

}  // namespace pipg
