#pragma once

#include "codegen/design.hpp"
#include "codegen/nominal_loop.hpp"
#include "pipg/generate.hpp"

namespace pipg::codegen {

/// Throws InvalidInput if the tables or the RAM of a supported problem would be too large. It
/// solves nothing, so it is quick where the nominal loop is not.
void require_fitting(const MpcProblem& problem, const CodeOptions& options);

/// For a problem that is supported. Throws InvalidInput.
Design design_controller(const MpcProblem& problem, const NominalLoop& nominal,
                         const CodeOptions& options);

}  // namespace pipg::codegen
