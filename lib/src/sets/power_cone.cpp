#include "sets/curved_cone.hpp"
#include "sets/factories.hpp"
#include "support/root.hpp"

namespace pipg {
namespace {

constexpr double kTiny = 1e-300;

// The positive root of s^2 - start s - push = 0, and the derivative of its logarithm by log(push).
ValueAndSlope pushed(double start, double push) {
  const double root = std::max(std::hypot(start, 2 * std::sqrt(push)), kTiny);
  const double value = std::max(start > 0 ? (start + root) / 2 : 2 * push / (root - start), kTiny);
  return {value, push / value / root};
}

class PowerCone final : public CurvedCone {
 public:
  explicit PowerCone(double exponent) : a_(exponent), b_(1 - exponent) {}

  Geometry geometry() const override { return PowerGeometry{a_}; }

 private:
  double log_mean(double x, double y) const { return a_ * std::log(x) + b_ * std::log(y); }

  // The projection keeps a part of |z| and removes the rest, whose product fixes x and y. The
  // unknown t is the logarithm of their ratio, so that either part may be tiny and still exact.
  Triple project_unit(const Triple& v, double& root, BlockWeight* normal) const override {
    const double height = std::abs(v[2]);
    if (v[0] >= 0 && v[1] >= 0 && log_mean(v[0], v[1]) >= std::log(height)) return v;
    if (v[0] <= 0 && v[1] <= 0 && log_mean(-v[0] / a_, -v[1] / b_) >= std::log(height)) {
      return keep(v, {false, false, false}, normal);
    }
    if (height < 1e-40) return keep(v, {v[0] > 0, v[1] > 0, false}, normal);

    const auto share = [](double t) { return 1 / (1 + std::exp(-t)); };
    const double t = root = find_root(-450, 450, root, [&](double trial) {
      const double kept = share(trial);
      const double removed = share(-trial);
      const double product = height * kept * height * removed;
      const ValueAndSlope x = pushed(v[0], a_ * product);
      const ValueAndSlope y = pushed(v[1], b_ * product);
      return ValueAndSlope{std::log(height * kept) - log_mean(x.value, y.value),
                           removed - (removed - kept) * (a_ * x.slope + b_ * y.slope)};
    });
    const double kept = height * share(t);
    const double removed = height * share(-t);
    Triple nearest(pushed(v[0], a_ * kept * removed).value, pushed(v[1], b_ * kept * removed).value,
                   std::copysign(kept, v[2]));
    if (normal == nullptr) return nearest;
    const Triple gradient(-a_ * kept / nearest[0], -b_ * kept / nearest[1],
                          std::copysign(1.0, v[2]));
    write_weight(nearest, gradient,
                 std::sqrt(a_ * b_ * kept * removed) * Triple(1 / nearest[0], -1 / nearest[1], 0),
                 *normal);
    return nearest;
  }

  double a_;
  double b_;
};

}  // namespace

SetPointer make_power_cone(double exponent) { return std::make_unique<PowerCone>(exponent); }

}  // namespace pipg
