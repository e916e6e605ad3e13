#pragma once

#include "support/require.hpp"
#include "support/view.hpp"

namespace pipg {

/// New bounds must be infinite in the `count` entries from `first` on, which lie in a set that is
/// not a box. Throws InvalidInput.
void require_unbounded(const Where& where, ConstSpan lower, ConstSpan upper, Index first,
                       Index count);

}  // namespace pipg
