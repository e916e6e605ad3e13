#pragma once

#include "conic/reformulation/substitution.hpp"
#include "conic/sparse_problem.hpp"

namespace pipg {

/// A column of clock times is all but parallel to a column of ones, and no choice of units parts
/// them. This adds to z = C z' what takes from such a column its share of the free columns. It
/// looks among the fullest columns that have no quadratic cost.
void part_parallel_columns(const SparseProblem& problem, Substitution& variables);

}  // namespace pipg
