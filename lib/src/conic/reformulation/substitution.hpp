#pragma once

#include <vector>

#include "pipg/matrix.hpp"

namespace pipg {

/// An invertible linear map that starts as the identity, and is built along with its inverse.
class Substitution {
 public:
  explicit Substitution(Index size) : size_(size) {}

  bool is_identity() const { return scales_.empty() && forward_.empty(); }

  void scale(Index i, double factor) { scales_.emplace_back(i, factor); }
  /// Adds to an entry of the map and of its inverse.
  void couple(Index row, Index col, double forward, double inverse) {
    forward_.emplace_back(row, col, forward);
    inverse_.emplace_back(row, col, inverse);
  }

  SparseMatrix matrix() const { return assemble(forward_, 1); }
  SparseMatrix inverse() const { return assemble(inverse_, -1); }

 private:
  using Entries = std::vector<Eigen::Triplet<double>>;

  SparseMatrix assemble(Entries entries, double exponent) const;

  Index size_;
  std::vector<std::pair<Index, double>> scales_;
  Entries forward_;
  Entries inverse_;
};

}  // namespace pipg
