#pragma once

#include "problem/standard_form.hpp"

namespace pipg {

/// Writes the metric under which a vector like `displacement` is about the shortest, among those
/// that Schur's test proves to scale H to a norm of 1 at most. It is equal across a block, and 0
/// where `given` is. Both parts of `displacement` must be nonzero, and it is overwritten.
void fit_metric_to_displacement(const StandardForm& form, ConstStacked given, Stacked displacement,
                                Stacked metric);

/// The norm of a displacement, weighted by one over the metric.
double length_in_metric(ConstSpan displacement, ConstSpan metric);

}  // namespace pipg
