#pragma once

#include "kernels/kernels.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// The part of f that is not quadratic. Vectors have the problem's n entries.
class SmoothPart : public Polymorphic {
 public:
  /// Adds the gradient at z, and the sizes of its terms if `terms` is not empty. Returns the value.
  virtual double add_gradient(ConstSpan z, Span gradient, Span terms) = 0;

  /// Adds the product with a constant matrix that is at least the Hessian everywhere; with
  /// `magnitudes`, with a bound on that matrix's absolute values.
  virtual void add_bound_product(ConstSpan x, Span out, bool magnitudes) = 0;
  /// That matrix's diagonal.
  virtual ConstSpan bound_diagonal() const = 0;

  /// Fixes the line z + t d for slope_change.
  virtual void set_line(ConstSpan z, ConstSpan d) = 0;
  virtual Slope slope_change(double t) const = 0;

  /// The slope far out along a ray; infinite if it grows without end or is not known.
  virtual double recession_slope(ConstSpan ray) = 0;
};

}  // namespace pipg
