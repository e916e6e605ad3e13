#pragma once

#include "pipg/base.hpp"

namespace pipg {

/// Measured nanoseconds of an interior step on a semidefinite block: its eigenvalues and products,
/// and the dense part of the KKT matrix that its variables make.
inline double semidefinite_step_cost(Index order, Index variables) {
  const auto n = static_cast<double>(order);
  const auto v = static_cast<double>(variables);
  return 8000 + (600 + n) * n * n + (10 + v / 60) * v * v;
}

}  // namespace pipg
