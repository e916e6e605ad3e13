#pragma once

#include <optional>

#include "termination/residuals.hpp"

namespace pipg::termination {

/// Data that all lie far from the origin, as map coordinates do, have large right-hand sides and a
/// scale to match. If the point is `ratio` times as far from the origin as from every limit around
/// it, this returns that distance: the problem's real size. `room` must hold the point's measures.
std::optional<double> find_local_length(const StandardForm& form, const DataScale& scale,
                                        ConstStacked point, const KktVectors& room, double ratio);

/// kResolution of the point's largest equilibrated variable, measured from 0 and not from the
/// origin.
double finest_length(const DataScale& scale, ConstSpan z);

}  // namespace pipg::termination
