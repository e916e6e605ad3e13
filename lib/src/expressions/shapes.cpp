#include "expressions/shapes.hpp"

#include <algorithm>

namespace pipg {
namespace {

constexpr Index kMostEntriesOfArray = 1'000'000;

std::string both_shapes(ArrayShape a, ArrayShape b) { return to_text(a) + " and " + to_text(b); }

ArrayShape within_limit(ArrayShape shape) {
  if (shape.size() <= kMostEntriesOfArray) return shape;
  throw ShapeFault{to_text(shape) + " passes the limit of " + std::to_string(kMostEntriesOfArray) +
                   " entries"};
}

}  // namespace

std::string to_text(ArrayShape shape) {
  if (shape.is_number()) return "a number";
  if (shape.cols == 1) return "a vector of " + std::to_string(shape.rows);
  return "a " + std::to_string(shape.rows) + " x " + std::to_string(shape.cols) + " matrix";
}

ArrayShape shape_by_entry(std::string_view operation, ArrayShape a, ArrayShape b) {
  if (a == b || b.is_number()) return a;
  if (a.is_number()) return b;
  if (a.is_vector() && b.is_vector() && a.size() == b.size()) return {a.size(), 1};
  const bool may_be_product =
      operation == "*" && (a.cols == b.rows || a.size() == b.rows) && (a.cols > 1 || b.cols > 1);
  throw ShapeFault{
      "'" + std::string(operation) + "' needs equal shapes, found " + both_shapes(a, b),
      may_be_product ? "the matrix product is @" : ""};
}

ProductShape shape_of_product(ArrayShape a, ArrayShape b) {
  if (a.cols == b.rows) {
    const bool is_row = a.rows == 1 && b.cols > 1;
    return {a.rows, a.cols, b.cols,
            is_row ? ArrayShape{1, b.cols} : within_limit({a.rows, b.cols})};
  }
  if (a.cols == 1 && a.rows == b.rows) return {1, a.rows, b.cols, {b.cols, 1}};
  if (b.rows == 1 && a.cols == b.cols) return {a.rows, a.cols, 1, {a.rows, 1}};
  throw ShapeFault{
      "'@' needs as many columns on its left as rows on its right, found " + both_shapes(a, b),
      a.is_number() || b.is_number() ? "a number multiplies with *" : ""};
}

ArrayShape shape_of_list(const std::vector<ArrayShape>& entries) {
  for (const ArrayShape entry : entries) {
    if (entry.is_vector() && entry.size() == entries[0].size()) continue;
    throw ShapeFault{"a list needs numbers, or rows of one length, found " +
                         (entry.is_vector() ? both_shapes(entries[0], entry) : to_text(entry)),
                     "concat(a, b) joins vectors"};
  }
  return within_limit({std::ssize(entries), entries[0].size()});
}

ArrayShape shape_of_concatenation(const std::vector<ArrayShape>& parts) {
  const auto matrix =
      std::find_if(parts.begin(), parts.end(), [](ArrayShape part) { return !part.is_vector(); });
  ArrayShape whole{0, matrix == parts.end() ? 1 : matrix->cols};
  for (const ArrayShape part : parts) {
    if (matrix != parts.end() && part.cols != whole.cols)
      throw ShapeFault{"concat needs vectors, or matrices of one width, found " +
                       both_shapes(*matrix, part)};
    whole.rows += matrix == parts.end() ? part.size() : part.rows;
  }
  return within_limit(whole);
}

ArrayShape shape_of_solution(ArrayShape matrix, ArrayShape right) {
  if (right.rows == 1 && right.cols == matrix.rows) right = {right.cols, 1};
  if (matrix.rows == matrix.cols && right.rows == matrix.rows) return right;
  throw ShapeFault{"solve needs a square matrix and as many rows beside it, found " +
                   both_shapes(matrix, right)};
}

void require_vector_pair(std::string_view function, ArrayShape a, ArrayShape b, Index size_of_a,
                         Index size_of_b) {
  const bool fits =
      size_of_a == 0 ? a.size() == b.size() : a.size() == size_of_a && b.size() == size_of_b;
  if (fits && a.is_vector() && b.is_vector()) return;
  throw ShapeFault{
      std::string(function) + " needs " +
      (size_of_a == 0 ? "two vectors of one size" : both_shapes({size_of_a, 1}, {size_of_b, 1})) +
      ", found " + both_shapes(a, b)};
}

Index resolve_index(Index index, Index size) {
  if (index >= -size && index < size) return index < 0 ? index + size : index;
  throw ShapeFault{"the index " + std::to_string(index) + " lies outside " + std::to_string(size) +
                       (size == 1 ? " entry" : " entries"),
                   index == size ? "the first entry is [0]" : ""};
}

std::vector<Index> resolve_slice(Slice slice, Index size) {
  const Index step = slice.step != nullptr ? *slice.step : 1;
  if (step == 0) throw ShapeFault{"the step of a slice cannot be 0"};
  const Index least = step > 0 ? 0 : -1;
  const Index most = size + least;
  const auto place = [&](const Index* given, Index otherwise) {
    if (given == nullptr) return otherwise;
    return std::clamp(*given < 0 ? *given + size : *given, least, most);
  };
  const Index stop = place(slice.stop, step > 0 ? most : least);
  std::vector<Index> picked;
  for (Index k = place(slice.start, step > 0 ? least : most); step > 0 ? k < stop : k > stop;
       k += step)
    picked.push_back(k);
  return picked;
}

}  // namespace pipg
