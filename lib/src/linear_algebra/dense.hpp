// Products and solves for set-up code. Out of line, so that Eigen expands them only once.
#pragma once

#include "pipg/matrix.hpp"
#include "support/view.hpp"

namespace pipg {

inline Eigen::Map<const Vector> as_vector(ConstSpan span) { return {span.data(), span.size()}; }

Matrix times(const Matrix& a, const Matrix& b);
Matrix transposed(const Matrix& a);
/// a' weight a.
Matrix congruence(const Matrix& a, const Matrix& weight);
/// diag(rows) a diag(cols).
Matrix rescaled(const Vector& rows, const Matrix& a, const Vector& cols);
/// A generalised inverse of a semidefinite matrix, times another.
Matrix solve_semidefinite(Matrix square, Matrix right);

}  // namespace pipg
