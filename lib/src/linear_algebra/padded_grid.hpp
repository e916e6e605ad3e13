// Small matrices whose storage is padded in both directions, as the product kernel needs.
#pragma once

#include "kernels/kernels.hpp"
#include "support/arena.hpp"

namespace pipg {

/// Untouched; call clear_padded before the first use.
inline Grid reserve_padded(Index rows, Index cols, Arena& arena) {
  return {arena.uninitialized(padded(rows) * padded(cols)), rows, cols, padded(cols)};
}

/// All the storage of a grid from reserve_padded.
inline Span with_padding(Grid grid) { return {grid.data(), padded(grid.rows()) * grid.stride()}; }

inline void clear_padded(std::initializer_list<Grid> grids) {
  for (const Grid grid : grids) fill(with_padding(grid), 0);
}

/// c = a'b, where c is neither a nor b.
inline void multiply_transposed(ConstGrid a, ConstGrid b, Grid c) {
  assert(a.rows() == b.rows() && c.rows() == a.cols() && c.cols() == b.cols());
  best_kernels().dense_product({padded(c.rows()), padded(c.cols()), a.rows(), a.data(), a.stride(),
                                b.data(), b.stride(), c.data(), c.stride()});
}

inline void transpose(ConstGrid from, Grid to) {
  assert(from.rows() == to.cols() && from.cols() == to.rows());
  for (Index i = 0; i < to.rows(); ++i) {
    for (Index j = 0; j < to.cols(); ++j) to(i, j) = from(j, i);
  }
}

}  // namespace pipg
