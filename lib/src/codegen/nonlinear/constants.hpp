// The constants of a generated file, and the members of its solver.
#pragma once

#include "codegen/nonlinear/design.hpp"

namespace pipg::codegen::nonlinear {

struct SizedText {
  std::string text;
  Index bytes = 0;
};

/// The macros that the runtime is written in.
std::string sizes_text(const Design& design);
SizedText tables_text(const Design& design);

// The lines of the header's two structs. The solver's leave out the stages.
SizedText stage_members(const Design& design);
SizedText solver_members(const Design& design);

/// The initialiser of the runtime's `struct bounds`. `site` is -1 for rows.
std::string bounds_text(Index site, const BoardModel::Bounds& bounds);

}  // namespace pipg::codegen::nonlinear
