#include "support/require.hpp"

#include <array>
#include <charconv>

#include "support/name_table.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

[[noreturn]] void fail_at_entry(const Where& where, Index row, Index col, double value) {
  where[row][col].fail("expected a finite number, found " + to_text(value));
}

double sum_of_sizes(ConstSpan values) {
  return Eigen::Map<const Vector>(values.data(), values.size()).cwiseAbs().sum();
}

// Returns null when the bounds are usable.
const char* fault_of_bounds(double lower, double upper) {
  if (std::isnan(lower) || std::isnan(upper)) return "expected numbers as bounds";
  if (as_bound(lower) == kInfinity) return "expected a lower bound below +infinity";
  if (as_bound(upper) == -kInfinity) return "expected an upper bound above -infinity";
  return lower > upper ? "expected lower <= upper" : nullptr;
}

std::string describe_bounds(double lower, double upper) {
  return ", found lower " + to_text(lower) + " and upper " + to_text(upper);
}

}  // namespace

std::string Where::path() const {
  if (parent_ == nullptr) return key_;
  if (key_ == nullptr) return parent_->path() + "[" + std::to_string(index_) + "]";
  return parent_->path() + "." + key_;
}

void Where::fail(const std::string& reason) const { throw InvalidInput(path(), reason); }

std::string to_text(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

std::string to_text(double value, int digits) {
  std::array<char, 32> text{};
  const auto general = std::chars_format::general;
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, general, digits).ptr};
}

void require_between(const Where& where, Index value, Index least, Index most) {
  if (value >= least && value <= most) return;
  where.fail("expected a whole number from " + std::to_string(least) + " to " +
             std::to_string(most) + ", found " + std::to_string(value));
}

void require_finite(const Where& where, double value) {
  if (!std::isfinite(value)) where.fail("expected a finite number, found " + to_text(value));
}

void require_nonnegative(const Where& where, double value) {
  if (!(value >= 0)) where.fail("expected a number of at least 0, found " + to_text(value));
}

void require_positive(const Where& where, double value) {
  require_finite(where, value);
  if (value <= 0) where.fail("expected a number above 0, found " + to_text(value));
}

void require_size(const Where& where, Index found, Index expected) {
  if (found == expected) return;
  where.fail("expected " + std::to_string(expected) + (expected == 1 ? " entry" : " entries") +
             ", found " + std::to_string(found));
}

void require_shape(const Where& where, Index rows, Index cols, Index expected_rows,
                   Index expected_cols) {
  if (rows == expected_rows && cols == expected_cols) return;
  const bool transposed = rows == expected_cols && cols == expected_rows;
  where.fail("expected a " + std::to_string(expected_rows) + " x " + std::to_string(expected_cols) +
             " matrix, found " + std::to_string(rows) + " x " + std::to_string(cols) +
             (transposed ? "; it looks transposed, so swap its rows and columns" : ""));
}

void require_vector(const Where& where, const VectorView& vector, Index size) {
  require_size(where, vector.size(), size);
  for (Index i = 0; i < size; ++i) {
    if (!std::isfinite(vector[i])) require_finite(where[i], vector[i]);
  }
}

void require_matrix(const Where& where, const MatrixView& matrix, Index rows, Index cols) {
  require_shape(where, matrix.rows(), matrix.cols(), rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) {
      if (!std::isfinite(matrix(i, j))) fail_at_entry(where, i, j, matrix(i, j));
    }
  }
}

void require_matrix(const Where& where, const SparseMatrix& matrix, Index rows, Index cols) {
  require_shape(where, matrix.rows(), matrix.cols(), rows, cols);
  if (matrix.isCompressed()) {
    const ConstSpan values(matrix.valuePtr(), matrix.nonZeros());
    if (std::isfinite(sum_of_sizes(values))) return;
  }
  for (Index i = 0; i < rows; ++i) {
    for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry) {
      if (!std::isfinite(entry.value())) fail_at_entry(where, i, entry.col(), entry.value());
    }
  }
}

void require_bounds(const Where& where, double lower, double upper) {
  if (const char* fault = fault_of_bounds(lower, upper)) {
    where.fail(fault + describe_bounds(lower, upper));
  }
}

void require_bounds(const Where& where, const VectorView& lower, const VectorView& upper,
                    Index size) {
  require_size(where / "lower", lower.size(), size);
  require_size(where / "upper", upper.size(), size);
  for (Index i = 0; i < size; ++i) {
    if (const char* fault = fault_of_bounds(lower[i], upper[i])) {
      where.fail(fault + describe_bounds(lower[i], upper[i]) + " in entry " + std::to_string(i));
    }
  }
}

void require_unbounded(const Where& where, ConstSpan lower, ConstSpan upper, Index first,
                       Index count) {
  for (Index i = first; i < first + count; ++i) {
    if (std::isinf(as_bound(lower[i])) && std::isinf(as_bound(upper[i]))) continue;
    where[i].fail("expected infinite bounds, since this entry lies in a set that is not a box");
  }
}

void require_names(const Where& where, const std::vector<std::string>& names, Index size) {
  if (names.empty()) return;
  require_size(where, std::ssize(names), size);
  NameTable seen;
  for (Index i = 0; i < size; ++i) {
    if (seen.add(names[i]) < i) where[i].fail("the name '" + names[i] + "' is repeated");
  }
}

}  // namespace pipg
