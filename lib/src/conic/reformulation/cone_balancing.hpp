#pragma once

#include "conic/reformulation/substitution.hpp"
#include "conic/sparse_problem.hpp"

namespace pipg {

/// Brings the entries of each cone to one size, by maps that keep the cone: a congruence, a scaling
/// or a shear. Their sizes are those that the data suggest, or those at z if it is given and tells.
/// Returns the first rows, in order, of the second-order cones that become rotated ones for this.
std::vector<Index> balance_cones(const SparseProblem& problem, ConstSpan z, Substitution& variables,
                                 Substitution& rows);

/// Whether some cone's entries are far from one size at z.
bool has_unbalanced_cone(const SparseProblem& problem, ConstSpan z);

}  // namespace pipg
