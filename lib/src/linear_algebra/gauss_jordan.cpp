#include "linear_algebra/gauss_jordan.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A pivot need only be of the right order of size, so balancing stops at changes of a factor of 2.
constexpr double kSettledExponent = 1;
constexpr int kMaxBalancingSweeps = 100;

// The logarithms of a row's or a column's weighted entries.
struct LineSizes {
  double sum = 0;
  double largest = -kInfinity;
  int count = 0;

  void add(double logarithm) {
    if (logarithm == -kInfinity) return;
    sum += logarithm;
    largest = std::max(largest, logarithm);
    ++count;
  }

  double excess(bool by_mean) const {
    if (count == 0) return 0;
    return by_mean ? sum / count : largest / 2;
  }
};

// Moves the logarithms of the weights, and returns their largest change.
double balancing_sweep(ConstGrid logarithms, Span of_rows, Span of_cols, bool by_mean) {
  double change = 0;
  const auto shift = [&](double& weight, const LineSizes& line) {
    weight -= line.excess(by_mean);
    change = std::max(change, std::abs(line.excess(by_mean)));
  };
  for (Index i = 0; i < logarithms.rows(); ++i) {
    LineSizes line;
    for (Index j = 0; j < logarithms.cols(); ++j)
      line.add(logarithms(i, j) + of_rows[i] + of_cols[j]);
    shift(of_rows[i], line);
  }
  for (Index j = 0; j < logarithms.cols(); ++j) {
    LineSizes line;
    for (Index i = 0; i < logarithms.rows(); ++i)
      line.add(logarithms(i, j) + of_rows[i] + of_cols[j]);
    shift(of_cols[j], line);
  }
  return change;
}

}  // namespace

GaussJordan::GaussJordan(Index max_rows, Index max_cols, double tolerance, Arena& arena)
    : tolerance_(tolerance),
      row_weights_(arena.uninitialized(max_rows)),
      col_weights_(arena.uninitialized(max_cols)),
      pivot_cols_(arena.array<Index>(max_rows)),
      pivot_rows_(arena.array<Index>(max_cols)) {
  for (Grid* grid : {&all_values_, &terms_, &logarithms_})
    *grid = arena.uninitialized_grid(max_rows, max_cols);
}

void GaussJordan::reset(Index rows, Index cols) {
  values_ = all_values_.block(0, 0, rows, cols);
  fill_grid(values_, 0);
  fill_grid(terms_.block(0, 0, rows, cols), 0);
  fill(row_weights_, 1);
  fill(col_weights_, 1);
  std::fill(pivot_cols_.begin(), pivot_cols_.end(), kNoPivot);
  std::fill(pivot_rows_.begin(), pivot_rows_.end(), kNoPivot);
}

void GaussJordan::set(Index row, Index col, double value, double terms) {
  const bool is_zero = std::abs(value) <= tolerance_ * terms;
  values_(row, col) = is_zero ? 0 : value;
  terms_(row, col) = is_zero ? 0 : std::max(terms, std::abs(value));
}

// Geometric means undo any change of units (Curtis and Reid). Largest entries then undo the pull
// of entries that are tiny in all units (Ruiz).
void GaussJordan::balance(Index cols) {
  const Grid logarithms = logarithms_.block(0, 0, values_.rows(), cols);
  for (Index i = 0; i < logarithms.rows(); ++i) {
    for (Index j = 0; j < cols; ++j) {
      logarithms(i, j) = values_(i, j) == 0 ? -kInfinity : std::log2(std::abs(values_(i, j)));
    }
  }
  fill(row_weights_, 0);
  fill(col_weights_, 0);
  for (const bool by_mean : {true, false}) {
    for (int sweep = 0; sweep < kMaxBalancingSweeps; ++sweep) {
      if (balancing_sweep(logarithms, row_weights_, col_weights_, by_mean) < kSettledExponent)
        break;
    }
  }
  for (double& weight : row_weights_) weight = std::exp2(weight);
  for (double& weight : col_weights_) weight = std::exp2(weight);
}

void GaussJordan::reduce(Index first_row, Index end_row, Index cols) {
  while (true) {
    double largest = 0;
    Index row = kNoPivot;
    Index col = kNoPivot;
    for (Index i = first_row; i < end_row; ++i) {
      if (pivot_cols_[i] != kNoPivot) continue;
      for (Index j = 0; j < cols; ++j) {
        const double size = row_weights_[i] * std::abs(values_(i, j)) * col_weights_[j];
        if (!(size > largest)) continue;
        largest = size;
        row = i;
        col = j;
      }
    }
    if (row == kNoPivot) return;
    take_pivot(row, col);
  }
}

void GaussJordan::eliminate_in(Index row) {
  for (Index i = 0; i < values_.rows(); ++i) {
    if (pivot_cols_[i] != kNoPivot) subtract_pivot_row(i, row);
  }
}

void GaussJordan::take_pivot(Index row, Index col) {
  pivot_cols_[row] = col;
  pivot_rows_[col] = row;
  const double pivot = values_(row, col);
  const double pivot_terms = terms_(row, col);
  for (Index j = 0; j < values_.cols(); ++j) {
    values_(row, j) /= pivot;
    terms_(row, j) =
        std::max(terms_(row, j), pivot_terms * std::abs(values_(row, j))) / std::abs(pivot);
  }
  for (Index i = 0; i < values_.rows(); ++i) {
    if (i != row) subtract_pivot_row(row, i);
  }
}

void GaussJordan::subtract_pivot_row(Index pivot, Index row) {
  const double factor = values_(row, pivot_cols_[pivot]);
  const double factor_terms = terms_(row, pivot_cols_[pivot]);
  if (factor == 0) return;
  for (Index j = 0; j < values_.cols(); ++j) {
    const double entry = values_(pivot, j);
    if (entry == 0) continue;
    set(row, j, values_(row, j) - factor * entry,
        std::max(
            {terms_(row, j), std::abs(factor) * terms_(pivot, j), factor_terms * std::abs(entry)}));
  }
}

}  // namespace pipg
