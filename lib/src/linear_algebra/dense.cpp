#include "linear_algebra/dense.hpp"

#include "linear_algebra/cholesky.hpp"

namespace pipg {

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
Matrix transposed(const Matrix& a) { return a.transpose(); }
Matrix congruence(const Matrix& a, const Matrix& weight) {
  return times(transposed(a), times(weight, a));
}

Matrix rescaled(const Vector& rows, const Matrix& a, const Vector& cols) {
  return rows.asDiagonal() * a * cols.asDiagonal();
}

Matrix solve_semidefinite(Matrix square, Matrix right) {
  constexpr double kSingularShare = 1e-12;
  const Grid factor(square, square.rows(), square.rows());
  factor_cholesky(factor, kSingularShare);
  for (Index j = 0; j < right.cols(); ++j)
    solve_cholesky(factor, {right.col(j).data(), right.rows()});
  return right;
}

}  // namespace pipg
