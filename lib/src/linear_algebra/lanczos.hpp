#pragma once

#include <functional>

#include "support/view.hpp"

namespace pipg {

/// Estimates from inside the spectrum: `largest` is never too large, `smallest` never too small.
struct EigenvalueRange {
  double smallest = 0;
  double largest = 0;
};

inline constexpr int kMaxLanczosSteps = 400;

/// Writes the product of a symmetric matrix and its first argument to its second.
using SymmetricMap = std::function<void(ConstSpan, Span)>;

/// Three vectors of the matrix's size.
struct LanczosWorkspace {
  Span previous;
  Span current;
  Span next;
};

/// Runs Lanczos' method from a seeded random start. Allocates nothing.
EigenvalueRange estimate_eigenvalues(const SymmetricMap& map, int steps, LanczosWorkspace work);

}  // namespace pipg
