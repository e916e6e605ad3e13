#include "problem/convexity.hpp"

#include "kernels/kernels.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Relative to a unit diagonal.
constexpr double kAsymmetry = 1e-7;
// Relative to the norm once the diagonal is 1. A singular matrix printed to six digits has negative
// eigenvalues of about this size.
constexpr double kNegativeEigenvalue = 2e-6;
constexpr double kLargestNorm = 20;

// Also requires symmetry.
bool is_diagonally_dominant(const Where& where, const MatrixView& matrix) {
  bool dominant = true;
  for (Index j = 0; j < matrix.cols(); ++j) {
    double sum = 0;
    for (Index i = 0; i < matrix.rows(); ++i) {
      sum += std::abs(matrix(i, j));
      if (i <= j || matrix(i, j) == matrix(j, i)) continue;
      require_mirrored(where, j, i, matrix(j, i), matrix(i, j), matrix(i, i) * matrix(j, j));
    }
    dominant = dominant && sum <= 2 * matrix(j, j);
  }
  return dominant;
}

}  // namespace

void fail_convexity(const Where& where, double sign) {
  where.fail(sign > 0 ? "expected a convex cost (a positive semidefinite matrix), found a "
                        "negative eigenvalue"
                      : "expected a concave objective to maximize (a negative semidefinite "
                        "matrix), found a convex direction");
}

void require_mirrored(const Where& where, Index i, Index j, double entry, double mirror,
                      double diagonals) {
  const double size = std::max(std::abs(entry), std::sqrt(std::abs(diagonals)));
  if (std::abs(entry - mirror) <= kAsymmetry * size) return;
  where.fail("expected a symmetric matrix with both triangles given, found " + to_text(entry) +
             " at [" + std::to_string(i) + "][" + std::to_string(j) + "] and " + to_text(mirror) +
             " at [" + std::to_string(j) + "][" + std::to_string(i) + "]");
}

// Entries that are noise beside the largest stay small.
void find_unit_scaling(const Where& where, Span diagonal, double sign) {
  const double noise = std::max(1e-9 * *std::max_element(diagonal.begin(), diagonal.end()), 1e-300);
  for (double& entry : diagonal) {
    if (entry < -kNegativeEigenvalue * noise) fail_convexity(where, sign);
    entry = 1 / std::sqrt(std::max(entry, noise));
  }
}

double allowed_negativity(double largest_row_sum) {
  return kNegativeEigenvalue * std::min(largest_row_sum, kLargestNorm);
}

void require_convex(const Where& where, const MatrixView& matrix, Span scratch) {
  if (is_diagonally_dominant(where, matrix)) return;
  const Index n = matrix.rows();
  std::vector<double> own(scratch.size() < convexity_scratch_size(n) ? convexity_scratch_size(n)
                                                                     : 0);
  if (!own.empty()) scratch = own;
  const Index size = n * padded(n);
  const Grid unit(scratch, n, n, padded(n));
  const Span scaling = scratch.part(2 * size, n);
  fill(scratch.first(size), 0);
  for (Index i = 0; i < n; ++i) scaling[i] = matrix(i, i);
  find_unit_scaling(where, scaling, 1);
  double largest_sum = 0;
  for (Index i = 0; i < n; ++i) {
    double sum = 0;
    for (Index j = 0; j < n; ++j) {
      unit(i, j) = scaling[i] * (matrix(i, j) + matrix(j, i)) / 2 * scaling[j];
      sum += std::abs(unit(i, j));
    }
    largest_sum = std::max(largest_sum, sum);
  }
  for (Index i = 0; i < n; ++i) unit(i, i) += allowed_negativity(largest_sum);
  if (!best_kernels().active_set->invert_cholesky(n, unit.data(), nullptr, &scratch[size]))
    fail_convexity(where, 1);
}

void symmetrize(Grid square) {
  for (Index i = 1; i < square.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      if (square(i, j) != square(j, i))
        square(i, j) = square(j, i) = (square(i, j) + square(j, i)) / 2;
    }
  }
}

}  // namespace pipg
