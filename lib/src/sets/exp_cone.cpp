#include "sets/curved_cone.hpp"
#include "sets/factories.hpp"
#include "support/root.hpp"

namespace pipg {
namespace {

// The curved boundary is made of the rays (r, 1, e^r), with outward normals (1, 1 - r, -e^-r).
// Beyond these values of r the rays no longer turn in double precision.
constexpr double kLeastRatio = -1e18;
constexpr double kGreatestRatio = 50;

class ExpCone final : public CurvedCone {
 public:
  Geometry geometry() const override { return ExpGeometry{}; }

 private:
  Triple project_unit(const Triple& v, double& root, BlockWeight* normal) const override {
    const double x = v[0];
    const double y = v[1];
    const double z = v[2];
    if (y > 0 && z > 0 && x <= y * (std::log(z) - std::log(y))) return v;
    if (x > 0 && z < 0 && y <= x * (1 + std::log(-z) - std::log(x)))
      return keep(v, {false, false, false}, normal);
    if (x <= 0 && y <= 0) return keep(v, {true, false, z > 0}, normal);

    const double r = root = find_ratio(x, y, z, root);
    const Triple ray = Triple(r, 1, std::exp(r)).normalized();
    const double length = std::max(v.dot(ray), 0.0);
    Triple nearest = length * ray;
    if (normal == nullptr) return nearest;
    if (r > kGreatestRatio - 1 || length == 0) {
      keep(v, {false, false, length > 0}, normal);
      return nearest;
    }
    const Triple gradient(std::exp(r), std::exp(r) * (1 - r), -1);
    const double curvature = std::exp(r) / (nearest[1] * gradient.norm());
    write_weight(ray, gradient, std::sqrt((v - nearest).norm() * curvature) * Triple(1, -r, 0),
                 *normal);
    return nearest;
  }

  // The r at which v is a positive mix of the ray and the normal. The first two entries fix the
  // mix, and the root is where the third agrees; dividing by e^|r| keeps that from overflowing.
  static double find_ratio(double x, double y, double z, double start) {
    double low = kLeastRatio;
    double high = kGreatestRatio;
    if (x > 0) low = std::clamp(1 - y / x, low, high);
    if (x < 0) high = std::clamp(1 - y / x, low, high);
    if (y > 0) high = std::clamp(x / y, low, high);
    if (y < 0) low = std::clamp(x / y, low, high);
    if (!(start > low && start < high))
      start = high < -1 ? high - 1e-9 * std::abs(high) : (y > 0 && z > 0 ? std::log(z / y) : 0);
    return find_root(low, high, start, [&](double r) {
      const double of_ray = (r - 1) * x + y;
      const double of_normal = x - r * y;
      const double decay = std::exp(-std::abs(r));
      const double rise = r > 0 ? 1 : decay * decay;
      const double fall = r > 0 ? decay * decay : 1;
      const double value = of_ray * rise - of_normal * fall - (r * r - r + 1) * z * decay;
      const double slope = (of_ray + x) * rise + (of_normal + y) * fall - (2 * r - 1) * z * decay;
      return ValueAndSlope{value, slope - (r > 0 ? value : -value)};
    });
  }
};

}  // namespace

SetPointer make_exp_cone() { return std::make_unique<ExpCone>(); }

}  // namespace pipg
