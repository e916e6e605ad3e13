#pragma once

#include "nonlinear/model/symbolic_model.hpp"

namespace pipg {

/// A hard limit such as |a| + 2|b| <= c holds just where it does for each sign of a and b. Appends
/// those smooth branches, and marks the limit as split.
void split_absolute_values(Graph& graph, std::vector<NonlinearLimit>& limits);

}  // namespace pipg
