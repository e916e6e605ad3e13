#pragma once

#include "nonlinear/model/model.hpp"

namespace pipg {

/// The linear problem that agrees with a nonlinear one at its guess, to first order. A free
/// duration stays at its guess. Adds to `constant` what the linear costs leave out. Throws
/// InvalidInput.
MpcProblem linearize_at_guess(NonlinearModel& model, double& constant);

}  // namespace pipg
