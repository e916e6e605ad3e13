// For small dense matrices, in place.
#pragma once

#include "support/view.hpp"

namespace pipg {

/// Replaces the lower triangle of a semidefinite matrix by L, with LL' the matrix. A pivot that is
/// not above `least_share` of its diagonal entry leaves a zero column, or with `clamps_pivots` is
/// taken as that share. Returns whether there was none.
bool factor_cholesky(Grid square, double least_share, bool clamps_pivots = false);

/// x = (LL')^-1 x. Entries of zero columns become 0.
void solve_cholesky(ConstGrid factor, Span x);

}  // namespace pipg
