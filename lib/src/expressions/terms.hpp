#pragma once

#include "expressions/graph.hpp"
#include "expressions/shapes.hpp"

namespace pipg {

/// A number, a vector or a matrix, as the scalar terms of a graph.
struct Terms {
  Terms() = default;
  Terms(Symbol term) : entries{term} {}
  explicit Terms(std::vector<Symbol> vector)
      : shape{std::ssize(vector), 1}, entries(std::move(vector)) {}
  explicit Terms(ArrayShape given) : shape(given), entries(given.size(), Graph::kZero) {}

  Index size() const { return shape.size(); }
  Symbol& operator()(Index row, Index col) { return entries[row * shape.cols + col]; }
  Symbol operator()(Index row, Index col) const { return entries[row * shape.cols + col]; }
  /// A number stands for every entry.
  Symbol operator[](Index k) const { return entries[shape.is_number() ? 0 : k]; }

  ArrayShape shape;
  std::vector<Symbol> entries;  ///< By rows.
};

}  // namespace pipg
