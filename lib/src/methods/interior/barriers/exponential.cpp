#include "methods/interior/barriers/factories.hpp"
#include "methods/interior/barriers/nonsymmetric.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// psi = y log(z / y) - x.
class ExponentialBarrier final : public NonsymmetricBarrier {
 public:
  ExponentialBarrier(const ConvexSet& cone, Arena& arena)
      : NonsymmetricBarrier(cone, {0, 1, 1}, {-0.83, 0.81, 1.29}, arena) {}

 private:
  static double dual_depth(const Triple& y) { return 1 - y[1] / y[0] - std::log(-y[0] / y[2]); }

  bool contains(const Triple& x) const override {
    return x[1] > 0 && x[2] > 0 && x[1] * std::log(x[2] / x[1]) > x[0];
  }

  bool dual_contains(const Triple& y) const override {
    return y[0] < 0 && y[2] > 0 && dual_depth(y) > 0;
  }

  Expansion expand_psi(const Triple& x) const override {
    const double ratio = x[1] / x[2];
    const Triple bending(0, 1, -ratio);
    return {x[1] * std::log(x[2] / x[1]) - x[0],
            {-1, -std::log(ratio) - 1, ratio},
            -bending * bending.transpose() / x[1]};
  }

  Triple third_of_psi(const Triple& x, const Triple& u, const Triple& v) const override {
    const double last = u[2] * v[2] / square(x[2]);
    return {0, u[1] * v[1] / square(x[1]) - last,
            2 * last * x[1] / x[2] - (u[1] * v[2] + u[2] * v[1]) / square(x[2])};
  }

  // With r = psi / y the equations come down to r + log(1 + r) = depth, which is concave, so
  // Newton's method rises straight to the root.
  Triple shadow_of_dual(const Triple& y) const override {
    const double depth = dual_depth(y);
    double r = depth / 2;
    for (int step = 0; step < 6; ++step) r += (depth - r - std::log1p(r)) * (1 + r) / (2 + r);
    const double middle = -1 / (y[0] * r);
    const double last = (1 + 1 / r) / y[2];
    return {middle * std::log(last / middle) + 1 / y[0], middle, last};
  }
};

}  // namespace

BarrierPointer make_exp_barrier(const ConvexSet& cone, Arena& arena) {
  return BarrierPointer(arena.make<ExponentialBarrier>(cone, arena));
}

}  // namespace pipg
