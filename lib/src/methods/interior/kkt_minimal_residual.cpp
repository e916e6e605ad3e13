#include "methods/interior/kkt_minimal_residual.hpp"

#include <utility>

#include "methods/interior/kkt_product.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Steps in a row that do not halve the squared error.
constexpr int kMostStepsWithoutGain = 2;

}  // namespace

KktMinimalResidual::KktMinimalResidual(const StandardForm& form, ConstStacked metric,
                                       KktSystem& system)
    : form_(form), metric_(metric), system_(system) {
  // Each is written before it is read, and most are never touched.
  const auto stacked = [&] { return Stacked(form.arena().uninitialized(form.size()), form.n); };
  scratch_ = stacked();
  for (int k = 0; k < kMostSteps; ++k) {
    directions_[k] = stacked();
    products_[k] = stacked();
  }
}

// In units of the goal.
double KktMinimalResidual::inner_product(ConstStacked a, ConstStacked b) const {
  const auto over = [&](Index begin, Index end) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = begin; i < end; ++i) sum += a[i] * b[i] * metric_[i];
    return sum;
  };
  return over(0, form_.n) / square(goal_.dual) + over(form_.n, form_.size()) / square(goal_.primal);
}

void KktMinimalResidual::precondition(const KktWeights& weights, ConstStacked residual,
                                      Stacked direction) {
  copy(residual.variables(), scratch_.variables());
  for (Index i = form_.n; i < form_.size(); ++i) scratch_[i] = weights.intervals[i] * residual[i];
  system_.solve_augmented(scratch_, direction);
  add_scaled(-1, residual.rows(), direction.rows());
}

void KktMinimalResidual::multiply(const KktWeights& weights, ConstStacked direction,
                                  Stacked product) {
  multiply_by_kkt_matrix(form_, weights, direction, product, scratch_.variables());
  form_.multiply(Product::kRows, direction.variables(), product.rows());
  for (Index i = form_.n; i < form_.size(); ++i)
    product[i] = weights.intervals[i] > 0 ? product[i] - direction[i] : 0;
}

bool KktMinimalResidual::solve(const KktWeights& weights, Goal goal, Stacked residual,
                               Stacked correction) {
  goal_ = goal;
  double error = inner_product(residual, residual);
  int steps = 0;
  for (int idle = 0; steps < kMostSteps && error > 1 && idle < kMostStepsWithoutGain; ++steps) {
    const Stacked direction = directions_[steps];
    const Stacked product = products_[steps];
    precondition(weights, residual, direction);
    multiply(weights, direction, product);
    for (int k = 0; k < steps; ++k) {
      const double overlap = inner_product(products_[k], product);
      add_scaled(-overlap, products_[k], product);
      add_scaled(-overlap, directions_[k], direction);
    }
    const double length = std::sqrt(inner_product(product, product));
    if (!(length > 0 && length < kInfinity)) break;
    scale(1 / length, product);
    scale(1 / length, direction);
    const double share = inner_product(product, residual);
    if (steps == 0) fill(correction, 0);
    add_scaled(share, direction, correction);
    add_scaled(-share, product, residual);
    const double before = std::exchange(error, inner_product(residual, residual));
    idle = error > before / 2 ? idle + 1 : 0;
  }
  return steps > 0;
}

}  // namespace pipg
