#pragma once

#include "mpc/transcription/window.hpp"

namespace pipg {

/// In the block matrices of the paper.
ConicProblem transcribe_window(const MpcWindow& window);

}  // namespace pipg
