#pragma once

#include "pipg/matrix.hpp"

namespace pipg {

/// Whether A has a mode that does not decay and that Q does not see, in whatever units. Allocates.
bool misses_unstable_mode(const MatrixView& a, const MatrixView& q);

}  // namespace pipg
