#pragma once

#include "codegen/design.hpp"
#include "pipg/generate.hpp"

namespace pipg::codegen {

/// Throws InvalidInput unless it can start C identifiers and name files.
void require_c_name(const std::string& name);

/// Of the type `real`.
std::string constant_text(double value);

/// The constant arrays and structs of a design.
std::string data_text(const Design& design);
Index data_bytes(const Design& design);
/// About, on a Cortex-M4.
Index code_bytes(const model& m);

std::string method_name(const model& m);

std::vector<SourceFile> write_files(const MpcProblem& problem, const Design& design,
                                    const std::string& name);

}  // namespace pipg::codegen
