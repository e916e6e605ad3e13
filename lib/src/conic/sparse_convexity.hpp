#pragma once

#include <optional>

#include "linear_algebra/sparse_ldl.hpp"
#include "pipg/conic.hpp"
#include "support/require.hpp"

namespace pipg {

/// Stores a zero wherever a compressed square matrix has an entry and its mirror has none.
void complete_pattern(SparseMatrix& matrix);

/// The test of problem/convexity.hpp for matrices of one symmetric pattern. After set-up it
/// allocates only the first time that it has to factor a large one.
class SparseConvexity {
 public:
  explicit SparseConvexity(const SparseMatrix& pattern);

  /// Removes what asymmetry is allowed, and throws InvalidInput if there is more.
  void symmetrize(const Where& where, SparseMatrix& matrix);
  /// Throws InvalidInput unless `sign` times the symmetric matrix is positive semidefinite.
  void require(const Where& where, const SparseMatrix& matrix, double sign);

 private:
  // These take the matrix scaled to a unit diagonal, and shifted.
  bool factors_densely(const SparseMatrix& matrix, double sign, double shift);
  bool factors_sparsely(const SparseMatrix& matrix, double sign, double shift);
  bool has_no_negative_eigenvalue(const SparseMatrix& matrix, double sign, double shift);

  std::vector<int> next_;
  Vector scaling_;
  Vector work_;
  std::optional<SparseLdl> factor_;
  std::vector<double> shifts_;
  std::vector<signed char> signs_;
};

}  // namespace pipg
