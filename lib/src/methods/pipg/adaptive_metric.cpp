#include "methods/pipg/adaptive_metric.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// An entry that stood still may move next, so it counts with this share of the typical way. On the
// public plants, 0.001 to 0.01 do alike, and 0.1 leaves the hardest ten times slower.
constexpr double kLeastTravel = 0.01;
// A nearly empty row or column would otherwise get a step without bound.
constexpr double kMostGrowth = 1e4;

void turn_into_weights(Span way, ConstSpan given) {
  const double inverse = std::sqrt(static_cast<double>(way.size())) / length_in_metric(way, given);
  for (Index i = 0; i < way.size(); ++i) {
    way[i] = std::sqrt(square(inverse * way[i]) + square(kLeastTravel) * given[i]);
  }
}

}  // namespace

double length_in_metric(ConstSpan way, ConstSpan metric) {
  const Index count = way.size();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += square(way[i]) / (metric[i] + 1e-300);
  return std::sqrt(sum);
}

// Any positive a and b give valid steps a / (|H|'b) and b / (|H| a).
void fit_metric_to_travel(const StandardForm& form, ConstStacked given, Stacked travel,
                          Stacked metric) {
  turn_into_weights(travel.variables(), given.variables());
  turn_into_weights(travel.rows(), given.rows());
  form.multiply_magnitudes(Product::kRows, travel.variables(), metric.rows());
  form.multiply_magnitudes(Product::kTransposed, travel.rows(), metric.variables());
  for (Index i = 0; i < form.size(); ++i) {
    metric[i] = metric[i] > 0 ? std::min(travel[i] / metric[i], kMostGrowth * given[i]) : given[i];
  }
  for (const Block& block : form.blocks) {
    const ConstSpan own = block.gather(metric, form.workspace().block_scratch);
    block.fill(*std::min_element(own.begin(), own.end()), metric);
  }
}

}  // namespace pipg
