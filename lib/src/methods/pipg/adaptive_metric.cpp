#include "methods/pipg/adaptive_metric.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// An entry that stood still may move next, so it counts with this share of the typical
// displacement. Empirical. For MPC 0.001 to 0.01 do alike, and 0.1 can be ten times slower.
constexpr double kLeastDisplacement = 0.01;
// In general problems this saves about a fifth on cones and large LPs. Small LPs lose a quarter.
constexpr double kLeastGeneralDisplacement = 0.1;
// A nearly empty row or column would otherwise get a step without bound.
constexpr double kMostGrowth = 1e4;

void turn_into_weights(Span displacement, ConstSpan given, double least) {
  const double inverse =
      std::sqrt(static_cast<double>(displacement.size())) / length_in_metric(displacement, given);
  for (Index i = 0; i < displacement.size(); ++i) {
    displacement[i] = std::sqrt(square(inverse * displacement[i]) + square(least) * given[i]);
  }
}

}  // namespace

double length_in_metric(ConstSpan displacement, ConstSpan metric) {
  const Index count = displacement.size();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += square(displacement[i]) / (metric[i] + 1e-300);
  return std::sqrt(sum);
}

// Any positive a and b give valid steps a / (|H|'b) and b / (|H| a).
void fit_metric_to_displacement(const StandardForm& form, ConstStacked given, Stacked displacement,
                                Stacked metric) {
  const double least = form.exact_equalities > 0 ? kLeastDisplacement : kLeastGeneralDisplacement;
  turn_into_weights(displacement.variables(), given.variables(), least);
  turn_into_weights(displacement.rows(), given.rows(), least);
  form.multiply_magnitudes(Product::kRows, displacement.variables(), metric.rows());
  form.multiply_magnitudes(Product::kTransposed, displacement.rows(), metric.variables());
  for (Index i = 0; i < form.size(); ++i) {
    metric[i] =
        metric[i] > 0 ? std::min(displacement[i] / metric[i], kMostGrowth * given[i]) : given[i];
  }
  for (const Block& block : form.blocks) {
    const ConstSpan own = block.gather(metric, form.workspace().block_scratch);
    block.fill(*std::min_element(own.begin(), own.end()), metric);
  }
}

}  // namespace pipg
