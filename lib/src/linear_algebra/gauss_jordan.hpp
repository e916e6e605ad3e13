#pragma once

#include "support/arena.hpp"

namespace pipg {

/// Gauss-Jordan elimination whose ranks do not depend on the units of rows and columns: an entry
/// becomes zero when it is small beside the terms that it came from, not beside its neighbours.
/// Allocates only when constructed.
class GaussJordan {
 public:
  static constexpr Index kNoPivot = -1;

  /// An entry counts as zero below `tolerance` times its largest term.
  GaussJordan(Index max_rows, Index max_cols, double tolerance, Arena& arena);

  /// Becomes a matrix of zeros, whose pivots are compared as they stand.
  void reset(Index rows, Index cols);
  /// `terms` is the size of what cancelled in computing the value.
  void set(Index row, Index col, double value, double terms = 0);
  /// From now on compares pivots in units that balance the first `cols` columns.
  void balance(Index cols);
  /// Takes every pivot that these rows have in the first `cols` columns. Each becomes 1, alone in
  /// its column.
  void reduce(Index first_row, Index end_row, Index cols);
  /// Subtracts the rows that have pivots from one that was set after them.
  void eliminate_in(Index row);

  Grid values() const { return values_; }
  Index pivot_col(Index row) const { return pivot_cols_[row]; }
  Index pivot_row(Index col) const { return pivot_rows_[col]; }

 private:
  void take_pivot(Index row, Index col);
  void subtract_pivot_row(Index pivot, Index row);

  double tolerance_;
  Grid all_values_;
  Grid values_;
  Grid terms_;
  Grid logarithms_;
  Span row_weights_;
  Span col_weights_;
  View<Index> pivot_cols_;
  View<Index> pivot_rows_;
};

}  // namespace pipg
