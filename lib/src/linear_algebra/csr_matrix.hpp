#pragma once

#include <vector>

#include "support/view.hpp"

namespace pipg {

/// A sparse matrix by rows, with sorted columns.
struct CsrMatrix {
  std::vector<int> start{0};
  std::vector<int> column;
  std::vector<double> value;

  Index rows() const { return std::ssize(start) - 1; }
  Index row_size(Index row) const { return start[row + 1] - start[row]; }
  Index nonzeros() const { return std::ssize(value); }

  void add(Index col, double entry) {
    column.push_back(static_cast<int>(col));
    value.push_back(entry);
  }
  void end_row() { start.push_back(static_cast<int>(value.size())); }
  void pad_to(Index row_count) { start.resize(row_count + 1, start.back()); }

  CsrMatrix transposed(Index cols) const;
  /// The result must have the transpose's pattern already.
  void transpose_into(CsrMatrix& result) const;
  /// With `magnitudes`, sums the absolute values of the terms.
  void multiply(ConstSpan in, Span out, bool magnitudes = false, int threads = 1) const;
  /// Both products at once.
  void multiply_with_terms(ConstSpan in, Span out, Span terms, int threads) const;
};

}  // namespace pipg
