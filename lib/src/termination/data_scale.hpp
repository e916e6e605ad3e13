#pragma once

#include "problem/standard_form.hpp"
#include "support/vectorized.hpp"
#include "termination/thresholds.hpp"

namespace pipg::termination {

/// What errors are measured against. All of it comes from the data, and none from an iterate.
/// Lengths and the gradient are those of the equilibrated problem.
struct DataScale {
  ConstStacked origin;  ///< With H times it.
  /// What is 1 in the equilibrated problem, for a variable or a row's value; 0 for padding.
  ConstStacked units{};
  ConstStacked inverse_units{};
  /// How far the constraints push, or the objective pulls, a solution from the origin.
  double drive = 0;
  double length = 0;    ///< The typical distance to a limit, where none counts beyond the drive.
  double extent = 0;    ///< The farthest limit, or the steepest slope.
  double gradient = 0;  ///< The objective's typical slope within that length.
  double origin_size = 0;
  /// A bound bears a gradient from this many times `tol` of a floor away. The gap counts the way.
  double bound_reach = 1;
  bool is_recentered = false;  ///< The origin has moved to a point of the solve.

  /// The scale of a variable or a row, in its own units. It outlasts a drive that comes to rest.
  double floor_of(Index i) const {
    return greater(units[i] * length, kResolution * lesser(1, units[i] * extent)) + kLeastLength;
  }
};

/// The diagonal of the objective's Hessian, or of a bound on it.
inline ConstSpan diagonal_curvature(const StandardForm& form) {
  return form.smooth != nullptr ? form.smooth->bound_diagonal() : form.diagonal;
}

/// Fills the numbers of a scale whose origin and units are set. The last two are scratch.
void measure_data(const StandardForm& form, DataScale& scale, Span gradient, Stacked lengths);

/// For a scale whose origin has moved to where the problem is only this long. No length grows.
void shorten(const StandardForm& form, double length, DataScale& scale, Span gradient);

/// The same scale, once every unit has been multiplied by this factor.
void change_units(double factor, DataScale& scale);

/// The scale of the customary test, which divides each error by 1 plus the sizes of its terms.
DataScale customary_scale(ConstStacked zeros, ConstStacked ones);

}  // namespace pipg::termination
