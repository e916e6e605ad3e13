#pragma once

#include "codegen/design.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg::codegen {

/// Adds the maps to the steady state, and the filter, if the problem needs them.
void add_target(const MpcWindow& window, Design& design, const Scaling& scaling);
void add_filter(const MpcWindow& window, Design& design, const Scaling& scaling);

}  // namespace pipg::codegen
