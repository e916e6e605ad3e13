#include "termination/data_scale.hpp"

#include <bit>

#include "support/vectorized.hpp"

namespace pipg::termination {
namespace {

// The bits of a positive double are its logarithm to within 6%, so no logarithm need be taken.
class GeometricMean {
 public:
  /// Zeros are left out.
  void add(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value) >> kDroppedBits;
    sum_ += bits;
    count_ += bits > 0 ? 1 : 0;
  }
  double value_or(double fallback) const {
    return count_ > 0 ? std::bit_cast<double>(sum_ / count_ << kDroppedBits) : fallback;
  }

 private:
  static constexpr int kDroppedBits = 40;
  std::uint64_t sum_ = 0;
  std::uint64_t count_ = 0;
};

void evaluate_gradient(const StandardForm& form, ConstSpan z, Span gradient) {
  form.multiply_hessian(z, gradient);
  add_scaled(1, form.linear, gradient);
  if (form.smooth != nullptr) form.smooth->add_gradient(z, gradient, {});
}

// How far each variable would go down the objective if it moved alone. Returns whether some slope
// has no curvature to stop it.
bool measure_pull(const StandardForm& form, ConstSpan gradient, DataScale& scale) {
  const ConstSpan curvature = diagonal_curvature(form);
  const ProblemData data = form;  // Local copies let the loops vectorise.
  const DataScale given = scale;
  double drive = 0;
  double extent = 0;
  double linear = 0;
  double origin_size = 0;
#pragma omp simd reduction(max : drive, extent, linear, origin_size)
  for (Index j = 0; j < data.n; ++j) {
    const double below = given.origin[j] - data.lower[j];
    const double above = data.upper[j] - given.origin[j];
    const double room = std::abs(gradient[j] > 0 ? below : above);
    const double size = std::abs(gradient[j]);
    const double slope = below + above > 0 ? size : 0;
    const double pull = lesser(slope / curvature[j], room) * given.inverse_units[j];
    const double endless = lesser(slope, room);
    drive = greater(drive, curvature[j] > 0 ? pull : 0);
    linear = greater(linear, curvature[j] > 0 ? 0 : endless);
    extent = greater(extent, slope * given.units[j]);
    origin_size = greater(origin_size, std::abs(given.origin[j]) * given.inverse_units[j]);
  }
  scale.drive = drive;
  scale.extent = extent;
  scale.origin_size = origin_size;
  return linear > 0;
}

// The least slope without curvature, such as a norm's weight, or 0. Its multipliers stay that large
// at rest, and so does their rounding.
double least_price(const StandardForm& form, ConstSpan gradient, const DataScale& scale) {
  const ConstSpan curvature = diagonal_curvature(form);
  double least = kInfinity;
  for (Index j = 0; j < form.n; ++j) {
    if (curvature[j] == 0 && gradient[j] != 0 && form.lower[j] < form.upper[j])
      least = std::min(least, std::abs(gradient[j]) * scale.units[j]);
  }
  return least < kInfinity ? least : 0;
}

// Writes each interval's distance to its farther end, which a point that rides the other keeps.
void measure_intervals(const StandardForm& form, DataScale& scale, Stacked lengths) {
  const ProblemData data = form;
  const DataScale given = scale;
  double drive = scale.drive;
#pragma omp simd reduction(max : drive)
  for (Index i = 0; i < data.size(); ++i) {
    const double below = given.origin[i] - data.lower[i];
    const double above = data.upper[i] - given.origin[i];
    const double farther =
        greater(below < kInfinity ? std::abs(below) : 0, above < kInfinity ? std::abs(above) : 0);
    const double length = farther * given.inverse_units[i];
    lengths[i] = farther > kRounding * std::abs(given.origin[i]) ? length : 0;
    drive = greater(drive, greater(0, -lesser(below, above)) * given.inverse_units[i]);
  }
  scale.drive = drive;
  fill(form.equality_part(lengths), 0);  // The dynamics drive a plan, and are no limit.
}

void measure_blocks(const StandardForm& form, DataScale& scale, Stacked lengths) {
  for (const Block& block : form.blocks) {
    const Span own = form.gather_less_offset(block, scale.origin, form.workspace().block_scratch);
    const double inverse = scale.inverse_units[block.start];
    const double radius = block.set->radius();
    lengths[block.start] = inverse * (radius < kInfinity ? radius : block.set->length_near(own));
    block.set->project(own);
    for (Index k = 0; k < own.size(); ++k) {
      const Index i = block.at(k);
      const double way = own[k] - (scale.origin[i] - form.offset_at(i));
      scale.drive = std::max(scale.drive, std::abs(way) * inverse);
    }
  }
}

double typical_gradient(const StandardForm& form, ConstSpan gradient, const DataScale& given) {
  const ConstSpan curvature = diagonal_curvature(form);
  const ProblemData data = form;
  const DataScale scale = given;
  GeometricMean mean;
  for (Index j = 0; j < data.n; ++j) {
    const double slope =
        (std::abs(gradient[j]) + curvature[j] * scale.floor_of(j)) * scale.units[j];
    mean.add(data.lower[j] < data.upper[j] ? slope : 0);
  }
  return mean.value_or(scale.length);
}

}  // namespace

PIPG_VECTORIZED void measure_data(const StandardForm& form, DataScale& scale, Span gradient,
                                  Stacked lengths) {
  evaluate_gradient(form, scale.origin.variables(), gradient);
  const bool is_linear = measure_pull(form, gradient, scale);
  measure_intervals(form, scale, lengths);
  measure_blocks(form, scale, lengths);
  scale.extent = std::max(scale.extent, max_abs(lengths));
  if (is_linear || scale.drive == 0) {  // A slope then drives at least to the nearest limit.
    double nearest = kInfinity;
    for (const double length : lengths) nearest = length > 0 ? std::min(nearest, length) : nearest;
    if (is_linear && nearest < kInfinity) scale.drive = std::max(scale.drive, nearest);
    // A problem with no length at all is a cone, in which any length will do.
    if (scale.drive == 0 && nearest == kInfinity) scale.drive = 1;
  }
  const double least = std::max(kResolution * least_price(form, gradient, scale), kLeastLength);
  const double drive = scale.drive = std::max(scale.drive, least);
  GeometricMean mean;
  for (const double length : lengths) mean.add(lesser(length, drive));
  scale.length = std::max(mean.value_or(drive), least);
  scale.gradient = typical_gradient(form, gradient, scale);
}

void shorten(const StandardForm& form, double length, DataScale& scale, Span gradient) {
  scale.is_recentered = true;
  scale.length = std::min(scale.length, length);
  scale.drive = std::min(scale.drive, length);
  scale.extent = std::min(scale.extent, length / kResolution);
  evaluate_gradient(form, scale.origin.variables(), gradient);
  scale.gradient = typical_gradient(form, gradient, scale);
}

void change_units(double factor, DataScale& scale) {
  for (double* length : {&scale.drive, &scale.length, &scale.extent, &scale.origin_size})
    *length /= factor;
  scale.gradient *= factor;
}

DataScale customary_scale(ConstStacked zeros, ConstStacked ones) {
  constexpr double kEndless = 1 / kLeastLength;
  return {zeros, ones, ones, kEndless, kEndless, kEndless, kEndless, kEndless};
}

}  // namespace pipg::termination
