#pragma once

#include <vector>

#include "linear_algebra/ldl_pattern.hpp"

namespace pipg {

/// LDL' without pivoting for a thin factor, row by row: the up-looking method of Davis, "Algorithm
/// 849: A Concise Sparse Cholesky Factorization Package". Each row's pattern is found once and
/// kept. Allocates only when constructed.
class SimplicialLdl {
 public:
  /// Its value, and two pairs of indices.
  static constexpr double kBytesPerEntry = sizeof(double) + 4 * sizeof(int);

  explicit SimplicialLdl(const LdlPattern& pattern);

  /// The values are in the pattern's order. Stops at a pivot that is not sound.
  bool factor(ConstSpan values, ConstSpan signs);
  void solve(Span x) const;

 private:
  struct Entry {
    int row;
    int column;
  };
  /// An entry's column, and its place among that column's.
  struct RowEntry {
    int column;
    int place;
  };

  LdlPattern pattern_;
  std::vector<int> column_start_;
  std::vector<Entry> entries_;  ///< Of L below its diagonal, by columns.
  std::vector<double> values_;
  std::vector<int> row_start_;
  std::vector<RowEntry> row_entries_;
  std::vector<double> inverse_pivots_;
  std::vector<double> row_;  ///< Zero between rows.
};

}  // namespace pipg
