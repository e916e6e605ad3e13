// The keys of trajectory problems, which are lowered to a plain problem before a solver sees them.
#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

/// The first key that suits one plan but no closed loop; else empty.
std::string key_of_one_plan(const MpcProblem& problem);
inline bool needs_lowering(const MpcProblem& problem) {
  return problem.constraints.between_samples || !key_of_one_plan(problem).empty();
}

/// Throws InvalidInput if the problem has a free duration or such a key.
void require_closed_loop(const MpcProblem& problem);

/// Throws InvalidInput. The other keys must have been validated. It leaves the phases' own.
void validate_trajectory_keys(const MpcProblem& problem);

}  // namespace pipg
