#pragma once

#include "pipg/settings.hpp"
#include "termination/data_scale.hpp"

namespace pipg::termination {

/// The largest of the three relative errors. Infinite for a point that holds a NaN.
inline double worst_error(const Quality& quality) {
  return std::max({quality.primal_residual, quality.dual_residual, quality.gap});
}

/// Room to measure a point in. No call reads what an earlier one has left.
struct KktVectors {
  explicit KktVectors(const StandardForm& form);

  Stacked values;  ///< The Lagrangian's gradient, and Hz.
  Stacked terms;   ///< The sum of the sizes of each one's terms.
  Stacked scales;  ///< What its error is divided by.
  Span objective_gradient;
  Span variable_scales;  ///< What a variable's distance from its bound is divided by.
  Span scratch;
  Grid block;
};

/// Moves z into D and w into the polar cone of K.
void project_point(const StandardForm& form, Stacked point);

/// The termination test: the relative residuals of the KKT conditions at a projected point, on the
/// user's own problem. The point is solved if none exceeds `tol`, which sets how much of a scale
/// the allowance for rounding is.
Quality measure_residuals(const StandardForm& form, const DataScale& scale, ConstStacked point,
                          double tol, const KktVectors& room);

/// A point that passes may still hide a contradiction that is small beside the right-hand sides.
/// This is the largest equilibrated violation of an interval that is passed by more than rounding,
/// and by more than `tol` in the user's own units; else 0. `room` must hold the point's measures.
double largest_visible_violation(const StandardForm& form, double tol, const KktVectors& room,
                                 ConstStacked inverse_units);

}  // namespace pipg::termination
