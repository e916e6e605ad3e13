#pragma once

#include "conic/sparse_convexity.hpp"
#include "pipg/conic.hpp"

namespace pipg {

/// Throws InvalidInput. Gives empty matrices their shape, and compresses all.
void validate(ConicProblem& problem);
/// The same but for the convexity of P, whose test it returns.
SparseConvexity validate_but_convexity(ConicProblem& problem);

void validate_g(const VectorView& g, const std::vector<Cone>& cones, Index rows);

}  // namespace pipg
