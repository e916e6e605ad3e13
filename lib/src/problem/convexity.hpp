// A weight must be symmetric and positive semidefinite, up to the rounding of typed digits.
#pragma once

#include "support/arena.hpp"
#include "support/require.hpp"

namespace pipg {

constexpr Index convexity_scratch_size(Index n) { return n * (2 * padded(n) + 1); }
/// Throws InvalidInput. Allocates only if `scratch` is smaller than that.
void require_convex(const Where& where, const MatrixView& matrix, Span scratch);

/// Replaces an entry and its mirror by their mean.
void symmetrize(Grid square);

// The parts of that test, for matrices in other forms. `sign` is -1 for a concave objective.
[[noreturn]] void fail_convexity(const Where& where, double sign);
/// `diagonals` is the product of the two diagonal entries.
void require_mirrored(const Where& where, Index i, Index j, double entry, double mirror,
                      double diagonals);
/// Turns a diagonal into the factors that scale it to 1.
void find_unit_scaling(const Where& where, Span diagonal, double sign);
/// How far below 0 an eigenvalue may lie, for a unit diagonal and this largest absolute row sum.
double allowed_negativity(double largest_row_sum);

}  // namespace pipg
