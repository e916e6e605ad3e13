#pragma once

#include "kernels/kernels.hpp"
#include "sets/block_weight.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// For interior steps: a slack s inside a cone, which is to equal an affine image M v + c of a
/// block's values, and a multiplier a inside the dual cone. A step solves
///   M (v + dv) + c = s + ds   and   da + W ds = -a + target * inverse(s) - second order,
/// where the scaling W takes s to a. Lives in an arena, and allocates only when constructed.
/// The public methods take vectors of the block's dimension.
class Barrier : public Polymorphic {
 public:
  Barrier(Index slack_size, Arena& arena);

  /// Puts s `margin` inside the cone, and a on the central path. Returns the barrier's degree.
  double start(ConstSpan v, double margin, double product);
  /// Adds to the block's weight in the KKT matrix, to its term `force` in the right-hand side, and
  /// to the gap. False if s or a is not inside.
  bool predict(ConstSpan v, BlockWeight& weight, Span force, double& gap);
  void correct(double target, double second_order, Span force);
  /// Finds ds and da for this change of the values, or with `is_more` adds what more of it does.
  void follow(ConstSpan dv, bool is_more);
  void measure(BarrierStep& step);
  void move(double primal, double dual);
  void add_multiplier(Span y, bool after_step) const;

  // For a line search on the barrier function.
  /// The 1-norm of M v + c - s, at the last predict.
  double residual() const;
  /// Shortens the shares of ds and da, so that each keeps `boundary` of its way to the boundary.
  virtual void limit_step(double boundary, double& primal, double& dual);
  /// What a barrier that bends its step adds to the first entry of s + step * ds, and so to the
  /// residual.
  virtual double lift_after(double /*step*/) const { return 0; }
  /// `product` is the barrier parameter.
  virtual void take_step(double primal, double dual, double product);
  double value_after(double step);
  /// Along ds.
  double slope();

 protected:
  /// out = M v, plus c if `affine`. The default is the identity.
  virtual void map(ConstSpan v, bool affine, Span out) const;
  virtual void subtract_transposed(ConstSpan x, Span out) const;

  virtual double degree() const = 0;
  /// Not finite outside the cone.
  virtual double value(ConstSpan slack) = 0;
  /// Moves s into the cone, and then `margin` along its central ray.
  virtual void move_inside(double margin) = 0;
  /// Minus the barrier's gradient at s. After a start it may rely on scale().
  virtual void invert_slack(Span out, bool is_scaled) = 0;
  /// Finds W, and adds M'W M to the weight. False if s or a is not inside.
  virtual bool scale(BlockWeight& weight) = 0;
  virtual void apply_scaling(ConstSpan x, Span out) const = 0;
  /// From the predictor's ds and da.
  virtual void find_second_order(Span out) = 0;
  /// The ratio tests. Each is one over the longest step that stays inside, or any value up to
  /// `known` if that is less, or up to 1 if a full step stays inside.
  virtual double shrink_of_slack(double known) = 0;
  virtual double shrink_of_dual(double known) = 0;

  /// Puts a on the central path.
  void center(double product);
  double straight_share_of_slack(double boundary);

  Index size;
  Span s;
  Span a;
  Span ds;
  Span da;

 private:
  Span residual_;
  Span dual_offset_;
  Span work_;
  Span moved_;
};

struct DestroyBarrier {
  void operator()(Barrier* barrier) const { barrier->~Barrier(); }
};
using BarrierPointer = std::unique_ptr<Barrier, DestroyBarrier>;
using BarrierList = List<BarrierPointer>;

}  // namespace pipg
