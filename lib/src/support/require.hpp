#pragma once

#include <string>
#include <vector>

#include "pipg/matrix.hpp"
#include "support/view.hpp"

namespace pipg {

/// A key's path, spelt out only when an error needs it. It refers to its parent, so a chain of
/// temporaries must not outlive the expression.
class Where {
 public:
  Where(const char* key) : key_(key) {}

  Where operator/(const char* key) const { return {this, key, 0}; }
  Where operator[](Index index) const { return {this, nullptr, index}; }

  std::string path() const;
  [[noreturn]] void fail(const std::string& reason) const;

 private:
  Where(const Where* parent, const char* key, Index index)
      : parent_(parent), key_(key), index_(index) {}

  const Where* parent_ = nullptr;
  const char* key_;
  Index index_ = 0;
};

/// The shortest text that reads back as the same number.
std::string to_text(double value);
/// Rounded to so many significant digits.
std::string to_text(double value, int digits);

// Each of these throws InvalidInput, saying what was expected and what was found.
void require_between(const Where& where, Index value, Index least, Index most);
void require_finite(const Where& where, double value);
void require_nonnegative(const Where& where, double value);
void require_positive(const Where& where, double value);
void require_size(const Where& where, Index found, Index expected);
void require_shape(const Where& where, Index rows, Index cols, Index expected_rows,
                   Index expected_cols);
void require_vector(const Where& where, const VectorView& vector, Index size);
void require_matrix(const Where& where, const MatrixView& matrix, Index rows, Index cols);
void require_matrix(const Where& where, const SparseMatrix& matrix, Index rows, Index cols);
void require_bounds(const Where& where, double lower, double upper);
void require_bounds(const Where& where, const VectorView& lower, const VectorView& upper,
                    Index size);
/// New bounds must be infinite in the `count` entries from `first` on, which lie in a set that is
/// not a box. Throws InvalidInput.
void require_unbounded(const Where& where, ConstSpan lower, ConstSpan upper, Index first,
                       Index count);
/// Either no names, or `size` different ones.
void require_names(const Where& where, const std::vector<std::string>& names, Index size);

}  // namespace pipg
