#include "termination/data_scale.hpp"

#include <bit>

namespace pipg::termination {
namespace {

// The bits of a positive double are its logarithm to within 6%, so no logarithm need be taken.
class GeometricMean {
 public:
  /// Zeros are left out.
  void add(double value) {
    sum_ += std::bit_cast<std::int64_t>(value) >> kDroppedBits;
    count_ += value > 0 ? 1 : 0;
  }
  double value_or(double fallback) const {
    return count_ > 0 ? std::bit_cast<double>(sum_ / count_ << kDroppedBits) : fallback;
  }

 private:
  static constexpr int kDroppedBits = 40;
  std::int64_t sum_ = 0;
  std::int64_t count_ = 0;
};

void evaluate_gradient(const Form& form, ConstSpan z, Span gradient) {
  form.multiply_hessian(z, gradient);
  add_scaled(1, form.linear, gradient);
  if (form.smooth != nullptr) form.smooth->add_gradient(z, gradient, {});
}

// How far each variable would go down the objective if it moved alone. Returns whether some slope
// has no curvature to stop it.
bool measure_pull(const Form& form, ConstSpan gradient, DataScale& scale) {
  const ConstSpan curvature = diagonal_curvature(form);
  bool is_linear = false;
  for (Index j = 0; j < form.n; ++j) {
    const double slope = std::abs(gradient[j]);
    const double room = std::abs(form.bound_towards(j, -gradient[j]) - scale.origin[j]);
    if (slope == 0 || form.lower[j] == form.upper[j]) continue;
    scale.extent = std::max(scale.extent, slope * scale.units[j]);
    if (curvature[j] > 0) {
      scale.drive =
          std::max(scale.drive, std::min(slope / curvature[j], room) * scale.inverse_units[j]);
    } else {
      is_linear = is_linear || room > 0;
    }
  }
  return is_linear;
}

// Writes each interval's distance to its farther end, which a point that rides the other keeps.
void measure_intervals(const Form& form, DataScale& scale, Stacked lengths) {
  double drive = scale.drive;
#pragma omp simd reduction(max : drive)
  for (Index i = 0; i < form.size(); ++i) {
    const double below = scale.origin[i] - form.lower[i];
    const double above = form.upper[i] - scale.origin[i];
    const double farther =
        std::max(below < kInfinity ? std::abs(below) : 0, above < kInfinity ? std::abs(above) : 0);
    const bool is_noise = farther <= kRounding * std::abs(scale.origin[i]);
    lengths[i] = is_noise ? 0 : farther * scale.inverse_units[i];
    drive = std::max(drive, std::max(-std::min(below, above), 0.0) * scale.inverse_units[i]);
  }
  scale.drive = drive;
  fill(form.exact_part(lengths), 0);  // The dynamics drive a plan, and are no limit.
}

void measure_blocks(const Form& form, DataScale& scale, Stacked lengths) {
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

double typical_gradient(const Form& form, ConstSpan gradient, const DataScale& scale) {
  const ConstSpan curvature = diagonal_curvature(form);
  GeometricMean mean;
  for (Index j = 0; j < form.n; ++j) {
    const double slope = std::abs(gradient[j]) + curvature[j] * scale.floor_of(j);
    mean.add(form.lower[j] < form.upper[j] ? slope * scale.units[j] : 0);
  }
  return mean.value_or(scale.length);
}

}  // namespace

void measure_data(const Form& form, DataScale& scale, Stacked scratch) {
  scale.drive = scale.extent = scale.origin_size = 0;
  evaluate_gradient(form, scale.origin.variables(), scratch.variables());
  const bool is_linear = measure_pull(form, scratch.variables(), scale);

  const Stacked lengths = scratch;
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
  scale.drive = std::max(scale.drive, kLeastLength);
  GeometricMean mean;
  for (const double length : lengths) mean.add(std::min(length, scale.drive));
  scale.length = std::max(mean.value_or(scale.drive), kLeastLength);

  for (Index j = 0; j < form.n; ++j) {
    scale.origin_size =
        std::max(scale.origin_size, std::abs(scale.origin[j]) * scale.inverse_units[j]);
  }
  shorten(form, kInfinity, scale, scratch);
}

void shorten(const Form& form, double length, DataScale& scale, Stacked scratch) {
  scale.length = std::min(scale.length, length);
  scale.drive = std::min(scale.drive, length);
  scale.extent = std::min(scale.extent, length / kResolution);
  evaluate_gradient(form, scale.origin.variables(), scratch.variables());
  scale.gradient = typical_gradient(form, scratch.variables(), scale);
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
