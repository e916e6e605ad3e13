#pragma once

#include "kernels/kernels.hpp"

namespace pipg {

/// What one solver computes with. It holds nothing of the problem.
struct Workspace {
  explicit Workspace(const Kernels& table = best_kernels(), Arena::Role role = Arena::Role::kOther)
      : kernels(table), arena(role) {}

  const Kernels& kernels;
  Arena arena;
  int threads = 1;
  Span block_scratch;  ///< Holds any one block.
};

}  // namespace pipg
