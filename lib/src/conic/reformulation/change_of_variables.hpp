#pragma once

#include <memory>

#include "conic/reformulation/reformulation.hpp"
#include "conic/sparse_problem.hpp"

namespace pipg {

/// The same problem in variables z = C z' and rows R (Hz - g), for faults that no scaling of single
/// entries cures: a cone whose entries are in very different units, and parallel columns. Null if
/// it needs none, which this then finds without allocating unless it has free variables without a
/// quadratic cost. A point z, if given, tells the sizes of the cones' entries.
std::unique_ptr<Reformulation> find_change_of_variables(const SparseProblem& problem, ConstSpan z);

/// A callback takes only z itself.
bool allows_change_of_variables(const SparseProblem& problem);

}  // namespace pipg
