// Dense work on square, column-major matrices by BLAS and LAPACK, from any thread. The first use
// in a process throws std::bad_alloc if there is no room for the library's buffer.
#pragma once

#include <vector>

#include "support/view.hpp"

namespace pipg::lapack {

enum class Op : char { kPlain = 'N', kTransposed = 'T' };

/// c = op(a) op(b), where a has `inner` columns after its op, and all are stored `n` apart.
void multiply(Index n, Op of_a, ConstSpan a, Op of_b, ConstSpan b, Span c, Index inner);
inline void multiply(Index n, Op of_a, ConstSpan a, Op of_b, ConstSpan b, Span c) {
  multiply(n, of_a, a, of_b, b, c, n);
}

/// c -= a b' for any shapes, where each grid has a row for each column. Needs no buffer.
void subtract_product(ConstGrid a, ConstGrid b, Grid c);

/// Leaves L in a, with zeros above it. Returns false unless a is positive definite.
bool cholesky(Index n, Span a);
/// b = inverse(L') b.
void solve_transposed(Index n, ConstSpan lower, Span b);

/// Allocates only when constructed.
class SymmetricEigen {
 public:
  explicit SymmetricEigen(Index n);

  /// Writes the eigenvalues in ascending order, or NaN if a holds one. With `vectors` it leaves
  /// theirs in a, which it otherwise spoils.
  void compute(Span a, Span values, bool vectors);

 private:
  int n_;
  std::vector<double> work_;
  std::vector<int> integer_work_;
};

/// LDL' with Bunch and Kaufman's pivoting, or a plain LU if LAPACK has no room for its buffer.
class SymmetricFactor {
 public:
  /// Returns zeros, whose row j is LAPACK's column j. The caller fills each row up to the diagonal.
  Grid clear(Index n);
  bool factor();
  void solve(Span x) const;

 private:
  bool factor_lu();
  void solve_lu(Span x) const;

  int n_ = 0;
  bool uses_lu_ = false;
  std::vector<double> matrix_;
  std::vector<double> work_;
  std::vector<int> pivots_;
};

}  // namespace pipg::lapack
