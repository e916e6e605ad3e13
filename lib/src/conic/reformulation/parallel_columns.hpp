#pragma once

#include "conic/reformulation/substitution.hpp"
#include "conic/sparse_problem.hpp"

namespace pipg {

/// A column of clock times is all but parallel to a column of ones, and no scaling cures that. This
/// adds to z = C z' the Gram-Schmidt step that orthogonalises such a column against the free
/// columns. It looks among the fullest columns that have no quadratic cost.
void orthogonalize_parallel_columns(const SparseProblem& problem, Substitution& variables);

}  // namespace pipg
