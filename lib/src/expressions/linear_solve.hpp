#pragma once

#include "expressions/terms.hpp"

namespace pipg {

/// Gaussian elimination, written out as terms. They pivot by the values of each evaluation, unless
/// the matrix is symmetric and positive definite, as a mass matrix is. Throws ShapeFault.
Terms solve_linear_system(Graph& graph, const Terms& matrix, const Terms& right);

}  // namespace pipg
