#pragma once

#include <cmath>

#include "problem/block_memory.hpp"
#include "problem/kkt_system.hpp"
#include "problem/method_vectors.hpp"

namespace pipg {

/// The proximal augmented Lagrangian of a problem, as a function of z, at a point that moves along
/// Newton directions. Its gradient is grad f + H'w+ + y+ + delta (z - center), where w+ is PIPG's
/// own dual step from the multipliers and y+ is the same for D. Allocates only when constructed.
class AugmentedLagrangian {
 public:
  AugmentedLagrangian(const StandardForm& form, ConstStacked metric);

  /// Takes z from a point. If it is warm, also w, and the multipliers of D from the gradient there;
  /// a multiplier below its constraint's slack, once equilibrated, becomes 0.
  void start(ConstStacked point, bool is_warm);
  /// Makes w+ and y+ the multipliers and z the centre. The weights are for the equilibrated
  /// problem. With `pin`, the next step holds each interval that has a multiplier at its bound.
  void recenter(double penalty, double proximal, bool pin);

  /// Call when the metric has changed.
  void forget_metric() { has_inverse_metric_ = false; }

  KktWeights weights() const { return {weight_, proximal_, block_weights_, values_.variables()}; }
  /// The equilibrated gradient's length.
  double gradient_norm();
  /// The squares of how far the multipliers and the centre would move, in the proximal method's
  /// norm. Both are in the units of the objective.
  struct Update {
    double of_multipliers = 0;
    double of_center = 0;

    double norm() const { return std::sqrt(of_multipliers + of_center); }
  };
  Update update() const;

  /// Solves the KKT system for the search direction.
  void compute_direction(KktSystem& system);
  /// The first and second directional derivatives, at step t.
  Slope slope(double t);
  /// Returns whether the weights changed. If not, a full step has reached the minimum.
  bool move(double t);

  /// z and w+.
  ConstStacked candidate();
  /// Their change since the last recentring.
  ConstStacked change();

 private:
  void follow_blocks();
  template <typename Visit>
  void for_each_range(const Visit& visit) const;
  bool refresh(double t);
  /// The block's multiplier at step t, at the front of block_.
  Span block_multiplier(const Block& block, double t, BlockWeight* weight) const;
  void refresh_rhs();

  const StandardForm& form_;
  ConstStacked metric_;
  MethodVectors memory_;
  Span inverse_metric_;  ///< For the variables.
  Stacked values_;       ///< z and Hz.
  Span center_;
  Stacked multipliers_;       ///< y and w.
  Stacked next_multipliers_;  ///< y+ and w+.
  Stacked penalty_;
  Stacked weight_;
  Span proximal_;
  Stacked below_;
  Stacked above_;
  Stacked direction_;  ///< The change of z and of Hz.
  Span equality_dual_step_;
  Span gradient_;           ///< Of the quadratic part of f, and the proximal term.
  Span hessian_direction_;  ///< Their Hessian times the direction.
  Stacked rhs_;             ///< Minus the gradient, and the exact equalities' residual.
  Stacked output_;
  Span block_;
  BlockMemory block_memory_;
  List<BlockWeight> block_weights_;
  bool has_inverse_metric_ = false;
  double penalty_scale_ = 1;
  bool is_pinned_ = false;
  bool rhs_is_stale_ = true;
  bool products_are_fresh_ = false;
  double first_slope_ = 0;
  double curvature_ = 0;
};

}  // namespace pipg
