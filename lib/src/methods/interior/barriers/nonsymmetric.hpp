#pragma once

#include <Eigen/Core>

#include "methods/interior/barriers/barrier.hpp"
#include "sets/convex_set.hpp"

namespace pipg {

/// A cone in three dimensions with the barrier F = -log(psi) - sum of c_i log(s_i), of degree 3. It
/// has the primal-dual scaling and the third-order corrector of Dahl and Andersen, "A Primal-Dual
/// Interior-Point Algorithm for Nonsymmetric Exponential-Cone Optimization".
class NonsymmetricBarrier : public Barrier {
 public:
  using Triple = Eigen::Vector3d;
  using Square = Eigen::Matrix3d;

  /// `center` is a point well inside the cone.
  NonsymmetricBarrier(const ConvexSet& cone, Triple logarithms, Triple center, Arena& arena)
      : Barrier(3, arena),
        cone_(cone),
        logarithms_(std::move(logarithms)),
        center_(std::move(center)) {}

 protected:
  struct Expansion {
    double value;
    Triple gradient;
    Square hessian;
  };

  virtual bool contains(const Triple& x) const = 0;
  virtual bool dual_contains(const Triple& y) const = 0;
  virtual Expansion expand_psi(const Triple& x) const = 0;
  /// psi's third derivative along u and v.
  virtual Triple third_of_psi(const Triple& x, const Triple& u, const Triple& v) const = 0;
  /// The x at which F's gradient is -y.
  virtual Triple shadow_of_dual(const Triple& y) const = 0;

 private:
  double degree() const final { return 3; }
  double value(ConstSpan slack) final;
  void move_inside(double margin) final;
  void invert_slack(Span out, bool is_scaled) final;
  bool scale(BlockWeight& weight) final;
  void apply_scaling(ConstSpan x, Span out) const final;
  void find_second_order(Span out) final;
  double shrink_of_slack(double known) final;
  double shrink_of_dual(double known) final;

  Triple inverses() const;
  Square hessian() const;

  const ConvexSet& cone_;
  Triple logarithms_;
  Triple center_;
  Expansion psi_{};
  Square root_;  ///< W = root root'.
};

}  // namespace pipg
