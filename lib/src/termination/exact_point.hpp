#pragma once

#include "pipg/settings.hpp"
#include "problem/standard_form.hpp"

namespace pipg::termination {

/// The termination test for a point that needs no scale, since it is exact: each divisor is
/// kResolution of the entry's own terms, and at most 1. The problem must have no blocks and no
/// smooth part.
class ExactTest {
 public:
  /// The form must outlive this.
  explicit ExactTest(const StandardForm& form);

  /// As measure_residuals, at a point with z in D. One with w outside the polar cone fails.
  Quality measure(ConstStacked point, double tol) const;

 private:
  const StandardForm& form_;
  Stacked products_;
  Stacked terms_;
  Grid off_diagonal_;  ///< The product, and its terms.
  Span origin_;
};

}  // namespace pipg::termination
