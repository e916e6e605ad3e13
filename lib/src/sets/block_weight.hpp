#pragma once

#include <array>

#include "sets/symmetric.hpp"

namespace pipg {

/// A symmetric positive semidefinite matrix for one block of a KKT system: diag(diagonal) + sum
/// over k < rank of coefficients[k] * u_k u_k', or else `matrix`.
struct BlockWeight {
  static constexpr int kMaxRank = 3;

  Index dim = 0;
  Span diagonal;
  Grid directions;  ///< Row k is u_k.
  std::array<double, kMaxRank> coefficients{};
  int rank = 0;
  bool is_zero = true;
  MatrixWeight* matrix = nullptr;  ///< Only a semidefinite cone has one.
  bool uses_matrix = false;

  Span direction(int k) const { return directions.row(k); }

  /// Becomes `value` times the identity.
  void reset(double value);
  /// Becomes the matrix weight, which the caller then fills.
  MatrixWeight& use_matrix(bool is_congruence);
  /// Adds a term, and returns its direction for the caller to fill.
  Span add_term(double coefficient);
  void scale_by(double factor);
  /// out = this * x.
  void apply(ConstSpan x, Span out) const;
  /// Adds this to a block of dim rows and columns.
  void add_to(Grid square) const;
};

}  // namespace pipg
