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

  double row_dot(Index row, ConstSpan x) const {
    const auto at = [&](int k) { return value[k] * x[column[k]]; };
    const int end = start[row + 1];
    int k = start[row];
    double sum = 0;
    // Four terms at a time, since a long row would wait on each addition.
    for (; k + 4 <= end; k += 4) sum += (at(k) + at(k + 1)) + (at(k + 2) + at(k + 3));
    for (; k < end; ++k) sum += at(k);
    return sum;
  }

  CsrMatrix transposed(Index cols) const;
  /// The result must have the transpose's pattern already.
  void transpose_into(CsrMatrix& result) const;
  /// With `magnitudes`, sums the absolute values of the terms.
  void multiply(ConstSpan in, Span out, bool magnitudes = false, int threads = 1) const;
  /// Both products at once.
  void multiply_with_terms(ConstSpan in, Span out, Span terms, int threads) const;
};

}  // namespace pipg
