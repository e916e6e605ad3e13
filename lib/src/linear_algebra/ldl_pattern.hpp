#pragma once

#include "support/view.hpp"

namespace pipg {

/// The upper triangle of a symmetric matrix by columns, with the diagonal last in each, and its
/// elimination tree.
struct LdlPattern {
  View<const int> start;
  View<const int> rows;
  View<const int> parent;
  View<const int> counts;  ///< Of each column of L, below the diagonal.
};

/// The pivots of a quasi-definite matrix have known signs. Rounding can turn one.
inline bool is_sound_pivot(double pivot, double sign) {
  return sign * pivot > 0 && sign * pivot < kInfinity;
}

}  // namespace pipg
