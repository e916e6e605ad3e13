// MPC problems with linear costs, norms, set constraints, disturbances and moving ranges.
#pragma once

#include "pipg/mpc.hpp"
#include "support/random.hpp"

namespace pipg::test {

/// Its inputs are bounded, and so is its cost.
MpcProblem random_economic_mpc(Random& random);

/// The same problem by the manual's words, with other variables and rows than the library's.
ConicProblem transcribe_by_the_manual(const MpcProblem& problem);

}  // namespace pipg::test
