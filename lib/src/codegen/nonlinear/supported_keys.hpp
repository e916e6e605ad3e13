#pragma once

#include "pipg/mpc.hpp"
#include "support/require.hpp"

namespace pipg::codegen::nonlinear {

[[noreturn]] void refuse(const Where& where, const std::string& what);

/// Throws InvalidInput for the first key that the board's nonlinear solver cannot carry. The
/// problem need not be validated.
void require_supported(const MpcProblem& problem);

}  // namespace pipg::codegen::nonlinear
