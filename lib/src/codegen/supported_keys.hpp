#pragma once

#include "pipg/mpc.hpp"

namespace pipg::codegen {

/// Throws InvalidInput for the first key that makes the problem nonlinear.
void require_linear(const MpcProblem& problem);

/// Throws InvalidInput for the first key of a validated problem that generated code cannot carry.
void require_supported(const MpcProblem& problem);

/// Whether some reference stands for the state that rests there.
bool needs_target(const MpcProblem& problem);

}  // namespace pipg::codegen
