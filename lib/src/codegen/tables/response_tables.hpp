#pragma once

#include "codegen/tables/gains.hpp"

namespace pipg::codegen {

/// Adds the columns of runtime/responses.c, if the design can use them and they are small enough.
/// The gains must have been added.
void add_responses(Gains& gains, Design& design);

}  // namespace pipg::codegen
