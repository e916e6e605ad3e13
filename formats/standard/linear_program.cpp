#include "standard/linear_program.hpp"

#include <utility>

namespace pipg::formats {

void to_conic_rows(TwoSidedRows& rows, ConicProblem& problem) {
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
  std::vector<double> offsets;
  columns.reserve(rows.matrix.nonZeros());
  values.reserve(rows.matrix.nonZeros());
  const auto end_row = [&](Cone::Kind kind, double offset) {
    if (problem.K.empty() || problem.K.back().kind != kind) problem.K.push_back({kind, 0});
    ++problem.K.back().size;
    starts.push_back(static_cast<int>(columns.size()));
    offsets.push_back(offset);
  };
  const auto copy_row = [&](Index i, double sign, Cone::Kind kind, double bound) {
    for (SparseMatrix::InnerIterator entry(rows.matrix, i); entry; ++entry) {
      columns.push_back(static_cast<int>(entry.col()));
      values.push_back(sign * entry.value());
    }
    end_row(kind, sign * bound);
  };
  for (Index i = 0; i < rows.matrix.rows(); ++i) {
    if (rows.lower[i] == rows.upper[i]) {
      copy_row(i, 1, Cone::Kind::kZero, rows.lower[i]);
      continue;
    }
    if (rows.lower[i] > -kInfinity) copy_row(i, 1, Cone::Kind::kNonnegative, rows.lower[i]);
    if (rows.upper[i] < kInfinity) copy_row(i, -1, Cone::Kind::kNonnegative, rows.upper[i]);
  }
  for (int j = 0; j < rows.bounds.lower.size(); ++j) {
    if (rows.bounds.lower[j] <= rows.bounds.upper[j]) continue;
    columns.push_back(j);
    values.push_back(-1);
    end_row(Cone::Kind::kNonnegative, -std::exchange(rows.bounds.upper[j], kInfinity));
  }
  problem.H =
      Eigen::Map<const SparseMatrix>(std::ssize(offsets), rows.matrix.cols(), std::ssize(values),
                                     starts.data(), columns.data(), values.data());
  problem.g = Eigen::Map<const Vector>(offsets.data(), std::ssize(offsets));
  problem.D = {std::move(rows.bounds)};
}

}  // namespace pipg::formats
