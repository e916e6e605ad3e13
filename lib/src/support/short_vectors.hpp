// For the vectors of a cone, which mostly have a few entries. There a library call or a vector loop
// costs more than the work, and its wide stores stall the narrow loads that follow. See short_dot.
#pragma once

#include "support/numeric.hpp"

namespace pipg {

template <typename Body>
[[gnu::always_inline]] inline void short_loop(Index count, const Body& body) {
#pragma GCC unroll 6
  for (Index i = 0; i < 6; ++i) {
    if (i == count) return;
    body(i);
  }
#pragma omp simd
  for (Index i = 6; i < count; ++i) body(i);
}

inline void short_fill(Span x, double value) {
  short_loop(x.size(), [=](Index i) { x[i] = value; });
}

inline void short_copy(ConstSpan from, Span to) {
  assert(from.size() == to.size());
  short_loop(from.size(), [=](Index i) { to[i] = from[i]; });
}

inline void short_add_scaled(double factor, ConstSpan x, Span y) {
  assert(x.size() == y.size());
  short_loop(x.size(), [=](Index i) { y[i] += factor * x[i]; });
}

}  // namespace pipg
