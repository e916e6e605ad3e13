#pragma once

#include "problem/standard_form.hpp"

namespace pipg {

/// Writes the metric under which a way like `travel` is about the shortest, among those that
/// Schur's test proves to scale H to a norm of 1 at most. It is equal across a block, and 0 where
/// `given` is. Both parts of `travel` must be nonzero, and it is overwritten.
void fit_metric_to_travel(const StandardForm& form, ConstStacked given, Stacked travel,
                          Stacked metric);

/// The length of a way, in the units of a metric.
double length_in_metric(ConstSpan way, ConstSpan metric);

}  // namespace pipg
