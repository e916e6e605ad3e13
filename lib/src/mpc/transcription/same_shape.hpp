#pragma once

#include "mpc/transcription/window.hpp"

namespace pipg {

/// Throws InvalidInput unless the one may take the other's place in a running loop.
void require_same_shape(const MpcWindow& found, const MpcWindow& expected, bool may_change_delays);

}  // namespace pipg
