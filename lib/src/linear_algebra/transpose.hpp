// Between storage along time and storage by stage.
#pragma once

#include "support/view.hpp"

namespace pipg {

/// by_stage(t, j) = series[j][t]. The number of series must be padded.
void gather_by_stage(View<const double* const> series, Grid by_stage);
/// series[j][t] = factor * by_stage(t, j), under the same condition.
void scatter_from_stages(ConstGrid by_stage, double factor, View<double* const> series);

}  // namespace pipg
