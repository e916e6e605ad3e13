#pragma once

#include "pipg/generate.hpp"

namespace pipg::codegen::nonlinear {

/// For a nonlinear problem, and a name that C allows. Throws InvalidInput.
GeneratedCode generate(MpcProblem problem, const CodeOptions& options);

}  // namespace pipg::codegen::nonlinear
