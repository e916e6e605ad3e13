#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

/// The linear problem that agrees with a nonlinear one at its guess, to first order. A free
/// duration stays at its guess. Adds to `constant` what the linear costs leave out. Throws
/// InvalidInput.
MpcProblem linearize_at_guess(MpcProblem problem, double& constant);

}  // namespace pipg
