#pragma once

#include "codegen/designer.hpp"

namespace pipg::codegen {

/// Tries the design on the nominal loop, and returns a warning if it fails a sample, is less exact
/// than the manual promises, or is too slow.
std::vector<std::string> check_design(const MpcProblem& problem, const Design& design,
                                      const NominalLoop& nominal, CodeOptions options);

}  // namespace pipg::codegen
