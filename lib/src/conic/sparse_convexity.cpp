#include "conic/sparse_convexity.hpp"

#include "kernels/kernels.hpp"
#include "linear_algebra/lanczos.hpp"
#include "problem/convexity.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using StoredEntry = SparseMatrix::InnerIterator;

// Up to this size a dense factorisation costs less than ordering a sparse one.
constexpr Index kLargestDense = 150;
// Above this size a Cholesky factor may not fit, and Lanczos' method looks for the eigenvalue.
constexpr Index kLargestFactored = 5'000;
constexpr int kEigenvalueSteps = 200;

// Calls visit(i, j, k, mirror) for each entry k, until one has no mirror. Returns whether all have.
// Row j meets its mirrors in order, so that a cursor for each row finds them.
template <typename Visit>
bool for_each_mirror(const SparseMatrix& matrix, View<int> next, const Visit& visit) {
  const View<const int> start(matrix.outerIndexPtr(), matrix.rows() + 1);
  const View<const int> column(matrix.innerIndexPtr(), matrix.nonZeros());
  std::copy_n(start.begin(), matrix.rows(), next.begin());
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = start[i]; k < start[i + 1]; ++k) {
      const int j = column[k];
      const int mirror = next[j]++;
      if (mirror == start[j + 1] || column[mirror] != i) return false;
      visit(i, j, k, mirror);
    }
  }
  return true;
}

bool is_full(const SparseMatrix& matrix) { return matrix.nonZeros() == matrix.size(); }

bool is_symmetric(ConstGrid square) {
  double differences = 0;
  for (Index i = 1; i < square.rows(); ++i) {
#pragma omp simd reduction(+ : differences)
    for (Index j = 0; j < i; ++j) differences += std::abs(square(i, j) - square(j, i));
  }
  return differences == 0;
}

}  // namespace

void complete_pattern(SparseMatrix& matrix) {
  if (matrix.nonZeros() == 0 || is_full(matrix)) return;
  std::vector<int> next(matrix.rows());
  if (for_each_mirror(matrix, next, [](int, int, int, int) {})) return;
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (StoredEntry entry(matrix, i); entry; ++entry) {
      entries.emplace_back(i, entry.col(), entry.value());
      entries.emplace_back(entry.col(), i, 0);
    }
  }
  matrix.setFromTriplets(entries.begin(), entries.end());
}

SparseConvexity::SparseConvexity(const SparseMatrix& pattern) {
  if (pattern.nonZeros() == 0) return;
  const Index n = pattern.rows();
  next_.resize(n);
  scaling_.resize(n);
  work_.resize(n * (n <= kLargestDense ? 2 * padded(n) : 3));
}

void SparseConvexity::symmetrize(const Where& where, SparseMatrix& matrix) {
  if (matrix.nonZeros() == 0) return;
  const Span values(matrix.valuePtr(), matrix.nonZeros());
  if (is_full(matrix) && is_symmetric({values, matrix.rows(), matrix.cols()})) return;
  for_each_mirror(matrix, next_, [&](int i, int j, int k, int mirror) {
    if (values[k] == values[mirror]) return;
    require_mirrored(where, i, j, values[k], values[mirror],
                     matrix.coeff(i, i) * matrix.coeff(j, j));
    values[k] = values[mirror] = (values[k] + values[mirror]) / 2;
  });
}

bool SparseConvexity::factors_densely(const SparseMatrix& matrix, double sign, double shift) {
  const Index n = matrix.rows();
  const Index size = n * padded(n);
  const Grid unit(work_, n, n, padded(n));
  const ConstSpan values(matrix.valuePtr(), matrix.nonZeros());
  fill(Span(work_).first(size), 0);
  for (Index i = 0; i < n; ++i) {
    const double own = sign * scaling_[i];
    if (is_full(matrix)) {
      for (Index j = i; j < n; ++j) unit(i, j) = own * values[i * n + j] * scaling_[j];
    } else {
      for (StoredEntry entry(matrix, i); entry; ++entry)
        unit(i, entry.col()) = own * entry.value() * scaling_[entry.col()];
    }
    unit(i, i) += shift;
  }
  return best_kernels().active_set->invert_cholesky(n, unit.data(), nullptr, &work_[size]);
}

bool SparseConvexity::factors_sparsely(const SparseMatrix& matrix, double sign, double shift) {
  const auto for_each_lower = [&](const auto& visit) {
    for (int i = 0; i < matrix.rows(); ++i) {
      visit(i, i, shift);
      for (StoredEntry entry(matrix, i); entry && entry.col() <= i; ++entry) {
        visit(i, entry.index(), sign * scaling_[i] * entry.value() * scaling_[entry.col()]);
      }
    }
  };
  if (!factor_) {
    std::vector<SparseLdl::Place> places;
    for_each_lower([&](int i, int j, double /*value*/) { places.push_back({i, j}); });
    factor_.emplace(matrix.rows(), places, std::vector<SparseLdl::Delay>(),
                    SparseLdl::Pivoting::kNever);
    shifts_.assign(matrix.rows(), 0);
    signs_.assign(matrix.rows(), 1);
  }
  factor_->clear_values();
  Index place = 0;
  for_each_lower([&](int /*i*/, int /*j*/, double value) { factor_->add(place++, value); });
  return factor_->factor(shifts_, signs_);
}

bool SparseConvexity::has_no_negative_eigenvalue(const SparseMatrix& matrix, double sign,
                                                 double shift) {
  const auto multiply = [this, &matrix](ConstSpan in, Span out) {
    for (Index i = 0; i < in.size(); ++i) {
      double sum = 0;
      for (StoredEntry entry(matrix, i); entry; ++entry)
        sum += entry.value() * scaling_[entry.col()] * in[entry.col()];
      out[i] = scaling_[i] * sum;
    }
  };
  const Grid vectors(work_, 3, matrix.rows());
  const EigenvalueRange range = estimate_eigenvalues(
      multiply, kEigenvalueSteps, {vectors.row(0), vectors.row(1), vectors.row(2)});
  return (sign > 0 ? range.smallest : -range.largest) >= -shift;
}

void SparseConvexity::require(const Where& where, const SparseMatrix& matrix, double sign) {
  if (matrix.nonZeros() == 0) return;
  const View<const int> start(matrix.outerIndexPtr(), matrix.rows() + 1);
  const View<const int> column(matrix.innerIndexPtr(), matrix.nonZeros());
  const ConstSpan values(matrix.valuePtr(), matrix.nonZeros());
  bool is_dominant = true;
  for (Index i = 0; i < matrix.rows(); ++i) {
    scaling_[i] = sign * (is_full(matrix) ? values[start[i] + i] : matrix.coeff(i, i));
    double sum = 0;
    for (int k = start[i]; is_dominant && k < start[i + 1]; ++k) sum += std::abs(values[k]);
    is_dominant = is_dominant && sum <= 2 * scaling_[i];
  }
  if (is_dominant) return;

  find_unit_scaling(where, scaling_, sign);
  double largest_sum = 0;
  for (Index i = 0; i < matrix.rows(); ++i) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = start[i]; k < start[i + 1]; ++k) sum += std::abs(values[k]) * scaling_[column[k]];
    largest_sum = std::max(largest_sum, scaling_[i] * sum);
  }
  const double shift = allowed_negativity(largest_sum);
  const auto test = matrix.rows() <= kLargestDense ? &SparseConvexity::factors_densely
                    : matrix.rows() <= kLargestFactored
                        ? &SparseConvexity::factors_sparsely
                        : &SparseConvexity::has_no_negative_eigenvalue;
  if (!(this->*test)(matrix, sign, shift)) fail_convexity(where, sign);
}

}  // namespace pipg
