#include "conic/kkt/dense_least_distance.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// Up to this many variables, sparsity saves nothing.
constexpr Index kAlwaysDense = 60;
constexpr Index kMostDenseEntries = 250'000;

}  // namespace

bool DenseLeastDistance::suits(const SparseOperators& operators, const ProblemData& data) {
  const Index n = operators.real_variables;
  if (n == 0 || !data.blocks.empty() || data.smooth != nullptr ||
      n * data.size() > kMostDenseEntries)
    return false;
  const Index nonzeros = operators.matrix(Product::kRows).nonzeros() +
                         operators.matrix(Product::kOffDiagonal).nonzeros();
  const ConstSpan diagonal = data.diagonal.first(n);
  return (n <= kAlwaysDense || 4 * nonzeros >= n * n) &&
         std::all_of(diagonal.begin(), diagonal.end(), [](double entry) { return entry > 0; });
}

DenseLeastDistance::DenseLeastDistance(const SparseOperators& operators, const StandardForm& form)
    : operators_(operators),
      form_(form),
      kernels_(*form.kernels().active_set),
      variables_(operators.real_variables),
      map_(form.arena().uninitialized(form.size() * form.n), form.size(), form.n),
      scratch_(form.arena().uninitialized(2 * form.n * form.n)),
      proximal_(form.arena().uninitialized(variables_)),
      weights_(form.arena().uninitialized(form.size())),
      rows_(form.arena().array<const double*>(form.size())),
      lengths_(form.arena().array<Index>(form.size())) {
  for (Index i = 0; i < form.size(); ++i) {
    rows_[i] = map_.row(i).data();
    lengths_[i] = form.n;
  }
}

LeastDistanceProblem::Sizes DenseLeastDistance::sizes() const {
  const auto n = static_cast<double>(form_.n);
  const auto size = static_cast<double>(form_.size());
  return {.variables = variables_,
          .stages = 1,
          .stride = form_.size(),
          .soft_places = 0,
          .columns_per_sweep = 0,
          .sweep_work = size * (2 + 0.1 * n),
          .budget = 3e4 + 10 * (0.1 * n * n * size + 4 * operators_.product_work())};
}

bool DenseLeastDistance::factor(ConstSpan metric, double share) {
  const Index n = form_.n;
  const CsrMatrix& off_diagonal = operators_.matrix(Product::kOffDiagonal);
  const Grid hessian(scratch_, variables_, n);
  fill(scratch_.first(variables_ * n), 0);
  for (Index i = 0; i < variables_; ++i) {
    proximal_[i] = metric.empty() ? 0 : share / metric[i];
    hessian(i, i) = form_.diagonal[i] + proximal_[i];
    for (int k = off_diagonal.start[i + 1] - 1;
         k >= off_diagonal.start[i] && off_diagonal.column[k] > i; --k)
      hessian(i, off_diagonal.column[k]) = off_diagonal.value[k];
  }
  if (!kernels_.invert_cholesky(variables_, hessian.data(), map_.data(), &scratch_[n * n]))
    return false;
  map_rows();
  return true;
}

void DenseLeastDistance::map_rows() {
  const Index n = form_.n;
  const CsrMatrix& h = operators_.matrix(Product::kRows);
  fill({map_.data() + variables_ * n, (form_.size() - variables_) * n}, 0);
  const Span negated = scratch_.first(n);
  for (Index i = 0; i < form_.m; ++i) {
    const ConstSpan values = ConstSpan(h.value).part(h.start[i], h.row_size(i));
    const View<const int> columns = View<const int>(h.column).part(h.start[i], values.size());
    // The list of the map's own first rows is borrowed, and put right below.
    for (Index k = 0; k < values.size(); ++k) {
      rows_[k] = map_.row(columns[k]).data();
      negated[k] = -values[k];
    }
    kernels_.subtract_rows(list(values.size()), negated.data(), map_.row(n + i).data());
  }
  for (Index i = 0; i < form_.size(); ++i) {
    rows_[i] = map_.row(i).data();
    weights_[i] = dot(map_.row(i), map_.row(i));
  }
  for (double& weight : weights_) weight = 1 / std::sqrt(weight + 1e-200);
}

LeastDistanceProblem::Limits DenseLeastDistance::load(ConstSpan center, Span v) {
  copy(form_.linear, scratch_.first(form_.n));
  for (Index j = 0; proximal_[0] > 0 && j < variables_; ++j)
    scratch_[j] -= proximal_[j] * center[j];
  fill(v, 0);
  kernels_.subtract_rows(list(variables_), scratch_.data(), v.data());
  return {form_.lower, form_.upper};
}

Index DenseLeastDistance::list_active(ConstStacked point, View<Side> room) const {
  Index count = 0;
  for (Index j = 0; j < variables_; ++j) {
    if (point[j] <= form_.lower[j] || point[j] >= form_.upper[j])
      room[count++] = {j, point[j] >= form_.upper[j]};
  }
  for (Index i = form_.n; i < form_.size(); ++i) {
    if (point[i] != 0 && std::isfinite(form_.bound_towards(i, point[i])))
      room[count++] = {i, point[i] > 0};
  }
  return count;
}

void DenseLeastDistance::evaluate(ConstSpan v, Span values) {
  kernels_.dot_rows(list(form_.size()), v.data(), form_.n, values.data());
}

Index DenseLeastDistance::write_row(Index place, Span row) {
  copy(map_.row(place), row);
  return row.size();
}

void DenseLeastDistance::write_point(const Solution& at, Stacked point) {
  copy(at.value.first(form_.n), point.variables());
  copy(at.multiplier.from(form_.n), point.rows());
}

}  // namespace pipg
