#include "methods/interior/barriers/factories.hpp"
#include "methods/interior/barriers/nonsymmetric.hpp"
#include "support/numeric.hpp"
#include "support/root.hpp"

namespace pipg {
namespace {

// psi = phi - z^2, with phi = x^2a y^2b and a + b = 1.
class PowerBarrier final : public NonsymmetricBarrier {
 public:
  PowerBarrier(const ConvexSet& cone, double exponent, Arena& arena)
      : NonsymmetricBarrier(cone, {1 - exponent, exponent, 0},
                            {std::sqrt(1 + exponent), std::sqrt(2 - exponent), 0}, arena),
        a_(exponent),
        b_(1 - exponent) {}

 private:
  double phi(double x, double y) const { return square(std::pow(x / y, a_) * y); }

  // The first and second derivatives of log(phi); the second is diagonal.
  Triple gradient_of_log(const Triple& x) const { return {2 * a_ / x[0], 2 * b_ / x[1], 0}; }
  Triple hessian_of_log(const Triple& x) const {
    return {-2 * a_ / square(x[0]), -2 * b_ / square(x[1]), 0};
  }

  bool contains(const Triple& x) const override {
    return x[0] > 0 && x[1] > 0 && phi(x[0], x[1]) > square(x[2]);
  }

  bool dual_contains(const Triple& y) const override {
    return contains({y[0] / a_, y[1] / b_, y[2]});
  }

  Expansion expand_psi(const Triple& x) const override {
    const double value = phi(x[0], x[1]);
    const Triple log_gradient = gradient_of_log(x);
    Expansion psi{
        value - square(x[2]), value * log_gradient,
        value * (log_gradient * log_gradient.transpose() + Square(hessian_of_log(x).asDiagonal()))};
    psi.gradient[2] = -2 * x[2];
    psi.hessian(2, 2) = -2;
    return psi;
  }

  Triple third_of_psi(const Triple& x, const Triple& u, const Triple& v) const override {
    const Triple log_gradient = gradient_of_log(x);
    const Triple log_hessian = hessian_of_log(x);
    const Triple both = log_hessian.cwiseProduct(u).cwiseProduct(v);
    return phi(x[0], x[1]) *
           ((log_gradient.dot(u) * log_gradient.dot(v) + both.sum()) * log_gradient +
            log_hessian.cwiseProduct(log_gradient.dot(u) * v + log_gradient.dot(v) * u) -
            2 * Triple(both[0] / x[0], both[1] / x[1], 0));
  }

  // The unknown is the logarithm of k = z^2 / psi, which fixes all three entries.
  Triple shadow_of_dual(const Triple& y) const override {
    const auto first = [&](double k) { return 2 * a_ * k + 1 + a_; };
    const auto second = [&](double k) { return 2 * b_ * k + 1 + b_; };
    if (std::abs(y[2]) < 1e-100) return {first(0) / y[0], second(0) / y[1], 0};
    last_root_ = find_root(-600, 50, last_root_, [&](double t) {
      const double trial = std::exp(t);
      return ValueAndSlope{
          std::log(4 * trial * (1 + trial) /
                   (square(y[2]) * phi(first(trial) / y[0], second(trial) / y[1]))),
          1 + trial / (1 + trial) - 4 * trial * (a_ * a_ / first(trial) + b_ * b_ / second(trial))};
    });
    const double k = std::exp(last_root_);
    return {first(k) / y[0], second(k) / y[1], -2 * k / y[2]};
  }

  double a_;
  double b_;
  mutable double last_root_ = 0;  ///< The next search starts here.
};

}  // namespace

BarrierPointer make_power_barrier(const ConvexSet& cone, double exponent, Arena& arena) {
  return BarrierPointer(arena.make<PowerBarrier>(cone, exponent, arena));
}

}  // namespace pipg
