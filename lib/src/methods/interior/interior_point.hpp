#pragma once

#include <optional>

#include "methods/interior/block_barriers.hpp"
#include "methods/monitor.hpp"
#include "problem/method_vectors.hpp"
#include "support/numeric.hpp"

namespace pipg {

/// A point with its slacks and multipliers inside their cones, which moves by primal-dual steps
/// with Mehrotra's corrector on the Newton steps' own linear system. Allocates only when
/// constructed.
class InteriorPoint {
 public:
  /// A step that goes less than this share of the way is short.
  static constexpr double kShortStep = 0.1;

  struct StepOptions {
    bool refines;
    bool only_centers;  ///< Keeps the gap, and has no second-order term.
  };

  InteriorPoint(const StandardForm& form, ConstStacked metric, KktSystem& system);

  /// False for a problem with a set that has no barrier.
  bool is_usable() const { return blocks_.cover_all(); }

  /// Takes one step, to a starting point of its own. Returns false if that fails.
  bool start(Monitor& monitor);
  /// Returns the share of the way that it went, or nothing if it failed.
  std::optional<double> step(Monitor& monitor, StepOptions options);
  /// Updates change(), and balances the regularisations by it.
  void track_change();
  /// For residuals that lag behind the gap.
  void lighten_regularization();
  /// Starts the slacks and multipliers again, with much larger products.
  void widen();

  /// Until end_elastic(), the intervals give way and the objective is as good as gone.
  void begin_elastic();
  /// The slacks and multipliers are then unfit for use until widen() or start().
  void end_elastic();

  /// z and w.
  ConstStacked point();
  /// Between the last two calls of track_change().
  ConstStacked change() const { return change_; }
  double relative_gap() const;
  /// How far the objective lies below its value at 0.
  double gain() const { return form_.constant - objective_; }
  double largest_exact_multiplier() const { return max_abs(form_.exact_part(held_)); }

 private:
  struct Tuning {
    double first_product = 0;  ///< Of each slack and its multiplier.
    double softness = 0;
    /// The proximal weight is the softness times this; the largest weight is this over it.
    double balance = 1;
    double elastic_give = 0;
  };

  bool factor(Monitor& monitor);
  void evaluate();
  void solve();
  void start_inside(double least_length);
  void center();
  double predict();
  double find_dual_residual();
  void refine();
  BarrierStep find_direction(bool refines);
  void move(double primal, double dual);
  bool is_equality(Index i) const { return form_.lower[i] == form_.upper[i]; }
  bool is_elastic() const { return tuning_.elastic_give > 0; }
  /// How far a multiplier's step may let its constraint give way.
  double give() const {
    return is_elastic() ? tuning_.elastic_give : tuning_.softness / tuning_.balance;
  }

  const StandardForm& form_;
  ConstStacked metric_;
  KktSystem& system_;
  MethodVectors memory_;
  InteriorVectors v_;
  IntervalBarrier intervals_;
  BlockBarriers blocks_;
  List<int> equalities_;  ///< Apart from the exact rows.
  Stacked held_;          ///< The multipliers of equalities.
  Span gradient_;
  Span proximal_;
  Stacked rhs_;
  Span exact_change_;
  Stacked point_;
  Stacked previous_;
  Stacked change_;
  Stacked correction_;

  Tuning tuning_;
  Tuning tuning_before_elastic_;
  double degree_ = 0;  ///< Of all barriers together, and at least 1.
  double gap_ = 0;
  double gap_before_elastic_ = 0;
  double objective_ = 0;
  double least_slack_ = 0;
  double natural_product_ = 0;  ///< The first product before any widening.
};

}  // namespace pipg
