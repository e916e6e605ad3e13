// Which shapes an operation takes, and which it gives. Each rule throws ShapeFault.
#pragma once

#include <string>
#include <vector>

#include "pipg/base.hpp"

namespace pipg {

/// A number is 1 x 1, and a vector is a column.
struct ArrayShape {
  Index rows = 1;
  Index cols = 1;

  Index size() const { return rows * cols; }
  bool is_number() const { return size() == 1; }
  /// One row passes for a vector wherever that leaves no doubt.
  bool is_vector() const { return rows == 1 || cols == 1; }
  bool operator==(const ArrayShape& other) const = default;
};

/// Why an operation does not apply. Whoever knows its place in the text adds that.
struct ShapeFault {
  std::string cause;
  std::string advice{};
};

/// Such as "a vector of 3".
std::string to_text(ArrayShape shape);

/// A number meets every entry.
ArrayShape shape_by_entry(std::string_view operation, ArrayShape a, ArrayShape b);

/// A vector stands as a row on the left, and as a column on the right.
struct ProductShape {
  Index rows;
  Index inner;
  Index cols;
  ArrayShape result;
};
ProductShape shape_of_product(ArrayShape a, ArrayShape b);

/// Of [a, b, ...]: numbers make a vector, and vectors the rows of a matrix.
ArrayShape shape_of_list(const std::vector<ArrayShape>& entries);
/// Of concat: vectors end to end, or matrices one below the other.
ArrayShape shape_of_concatenation(const std::vector<ArrayShape>& parts);
/// Of solve(M, b).
ArrayShape shape_of_solution(ArrayShape matrix, ArrayShape right);
/// Two vectors of these sizes, or of any equal size if those are 0.
void require_vector_pair(std::string_view function, ArrayShape a, ArrayShape b, Index size_of_a = 0,
                         Index size_of_b = 0);

// As in NumPy, along an axis of so many entries.
Index resolve_index(Index index, Index size);
struct Slice {
  const Index* start;  ///< Each may be null.
  const Index* stop;
  const Index* step;
};
std::vector<Index> resolve_slice(Slice slice, Index size);

}  // namespace pipg
