#pragma once

#include <algorithm>

#include "pipg/base.hpp"

namespace pipg {

/// 0 means every core that the process's affinity allows, up to OMP_NUM_THREADS. Every parallel
/// region takes its count from here, which makes it safe to fork afterwards.
int thread_count(int requested);

inline constexpr Index kParallelPiece = 4096;

// Apart, since Clang starts its OpenMP runtime, which allocates, on entry to such a function.
template <typename Body>
[[gnu::noinline]] void share_pieces([[maybe_unused]] int threads, Index count, const Body& body) {
#pragma omp parallel for num_threads(threads) schedule(dynamic, 4)
  for (Index begin = 0; begin < count; begin += kParallelPiece) {
    body(begin, std::min(count, begin + kParallelPiece));
  }
}

/// Calls body(begin, end) on pieces that cover [0, count) and start on multiples of 4,096.
/// The body must treat entries independently, so that the thread count cannot change a result.
template <typename Body>
void parallel_for(int threads, Index count, const Body& body) {
  if (threads <= 1 || count <= kParallelPiece) return body(0, count);
  share_pieces(threads, count, body);
}

}  // namespace pipg
