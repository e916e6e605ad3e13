#include "problem/bounds.hpp"

#include "support/numeric.hpp"

namespace pipg {

void require_unbounded(const Where& where, ConstSpan lower, ConstSpan upper, Index first,
                       Index count) {
  for (Index i = first; i < first + count; ++i) {
    if (std::isinf(as_bound(lower[i])) && std::isinf(as_bound(upper[i]))) continue;
    where[i].fail("expected infinite bounds, since this entry lies in a set that is not a box");
  }
}

}  // namespace pipg
