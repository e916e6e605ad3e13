#include "methods/interior/kkt_conjugate_gradients.hpp"

#include "methods/interior/kkt_product.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Large blocks get fewer steps, since no time limit is heeded between them.
constexpr double kWorkOfASolve = 2e9;
constexpr double kFewestConjugateSteps = 30;
constexpr double kMostConjugateSteps = 300;

}  // namespace

KktConjugateGradients::KktConjugateGradients(const StandardForm& form, ConstStacked metric,
                                             KktSystem& system)
    : form_(form),
      metric_(metric),
      system_(system),
      memory_(form),
      residual_(memory_.stacked()),
      iterate_(memory_.stacked()),
      direction_(memory_.stacked()),
      product_(memory_.stacked()),
      scratch_(memory_.for_variables()) {}

double KktConjugateGradients::residual_length() const {
  double sum = 0;
  for (Index j = 0; j < form_.n; ++j) sum += square(residual_[j]) * metric_[j];
  return std::sqrt(sum);
}

void KktConjugateGradients::solve(const KktWeights& weights, ConstSpan rhs, double goal,
                                  Stacked solution) {
  memory_.clear_once();
  copy(rhs, residual_.variables());
  for (const Stacked vector : {iterate_, direction_, solution}) fill(vector, 0);
  double least = residual_length();
  double last_size = 1;
  const auto most = static_cast<int>(std::clamp(kWorkOfASolve / form_.iteration_work(),
                                                kFewestConjugateSteps, kMostConjugateSteps));
  for (int step = 0; step < most && least > goal; ++step) {
    system_.solve(residual_, product_);
    const double size = dot(residual_.variables(), product_.variables());
    scale(size / std::exchange(last_size, size), direction_.variables());
    add_scaled(1, product_.variables(), direction_.variables());
    form_.complete_rows(direction_);
    const double curvature = multiply_by_kkt_matrix(form_, weights, direction_, product_, scratch_);
    if (!(size > 0 && curvature > 0)) return;
    add_scaled(size / curvature, direction_, iterate_);
    add_scaled(-size / curvature, product_.variables(), residual_.variables());
    if (const double length = residual_length(); length < least) {
      least = length;
      copy(iterate_, solution);
    }
  }
}

}  // namespace pipg
