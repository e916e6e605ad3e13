#include "conic/kkt/dense_kkt_system.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Large weights can cancel a pivot. The diagonal then grows by these shares in turn.
constexpr std::array kDenseRegularizations{0.0, 4e-12, 1e-9, 1e-6};
constexpr int kDenseRefinements = 2;

}  // namespace

DenseKktSystem::DenseKktSystem(const SparseOperators& operators, const StandardForm& form)
    : operators_(operators),
      form_(form),
      memory_(form),
      weights_(memory_.stacked()),
      products_(memory_.stacked()),
      residual_(memory_.for_variables()),
      matrix_(form.arena().uninitialized_grid(form.n, form.n)),
      root_(form.arena().uninitialized_grid(form.n, form.n)),
      scratch_(form.arena().uninitialized(form.n * form.n)) {}

// Only the upper triangle is whole.
void DenseKktSystem::form_matrix(double regularization) {
  const CsrMatrix& off_diagonal = operators_.matrix(Product::kOffDiagonal);
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  for (Index j = 0; j < form_.n; ++j) {
    fill(matrix_.row(j), 0);
    for (int k = off_diagonal.start[j]; k < off_diagonal.start[j + 1]; ++k)
      matrix_(j, off_diagonal.column[k]) = off_diagonal.value[k];
    matrix_(j, j) = j < operators_.real_variables ? form_.diagonal[j] + weights_[j] : 1;
  }
  for (Index i = 0; i < form_.m; ++i) {
    const double weight = weights_.rows()[i];
    for (int a = h.start[i]; weight != 0 && a < h.start[i + 1]; ++a) {
      const Span row = matrix_.row(h.column[a]);
      const double weighted = weight * h.value[a];
      for (int b = a; b < h.start[i + 1]; ++b) row[h.column[b]] += weighted * h.value[b];
    }
  }
  for (Index j = 0; j < form_.n; ++j) matrix_(j, j) *= 1 + regularization;
}

bool DenseKktSystem::factor(const KktWeights& weights) {
  memory_.clear_once();
  copy(weights.intervals, products_);
  add_scaled(1, weights.proximal, products_.variables());
  if (!is_stale_ && std::equal(products_.begin(), products_.end(), weights_.begin())) return true;
  copy(products_, weights_);
  for (const double regularization : kDenseRegularizations) {
    form_matrix(regularization);
    ++factorizations;
    is_stale_ = !form_.kernels().active_set->invert_cholesky(form_.n, matrix_.data(), root_.data(),
                                                             scratch_.data());
    if (!is_stale_) break;
  }
  return !is_stale_;
}

void DenseKktSystem::add_solution(ConstSpan rhs, Span solution) const {
  const Span half = scratch_.first(form_.n);
  fill(half, 0);
  for (Index j = 0; j < form_.n; ++j) add_scaled(rhs[j], root_.row(j).from(j), half.from(j));
  for (Index j = 0; j < operators_.real_variables; ++j)
    solution[j] += dot(root_.row(j).from(j), half.from(j));
}

// Refining against the unformed matrix restores what heavily weighted rows have rounded out of P.
void DenseKktSystem::solve(ConstStacked rhs, Stacked solution) {
  const Span z = solution.variables();
  fill(z, 0);
  add_solution(rhs.variables(), z);
  for (int pass = 0; pass < kDenseRefinements; ++pass) {
    form_.multiply(Product::kRows, z, products_.rows());
    for (Index i = form_.n; i < form_.size(); ++i) products_[i] *= weights_[i];
    form_.multiply(Product::kTransposed, products_.rows(), residual_);
    form_.multiply_hessian(z, products_.variables());
    for (Index j = 0; j < form_.n; ++j)
      residual_[j] = rhs[j] - residual_[j] - products_[j] - weights_[j] * z[j];
    add_solution(residual_, z);
  }
}

double DenseKktSystem::work() const {
  const auto n = static_cast<double>(form_.n);
  return n * (0.05 * n * n +
              0.1 * static_cast<double>(operators_.matrix(Product::kRows).nonzeros())) +
         8 * form_.iteration_work();
}

}  // namespace pipg
