#pragma once

#include "mpc/transcription/window.hpp"

namespace pipg {

/// The problem that is left at the window's sample, with the values that its setters have given.
/// The ranges of relations still count from the start of the loop.
MpcProblem take_snapshot(const MpcProblem& given, const MpcWindow& window);

}  // namespace pipg
