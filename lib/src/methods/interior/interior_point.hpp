#pragma once

#include <optional>

#include "methods/interior/step_equations.hpp"
#include "methods/monitor.hpp"
#include "problem/method_vectors.hpp"
#include "support/numeric.hpp"

namespace pipg {

/// The primal-dual iterate and its predictor-corrector step: Mehrotra, "On the Implementation of a
/// Primal-Dual Interior Point Method". Cones have the scaling of Nesterov and Todd, "Self-Scaled
/// Barriers and Interior-Point Methods for Convex Programming". Allocates only when constructed.
class InteriorPoint {
 public:
  /// A step length below this is short.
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
  /// Returns the step length, or nothing if it failed.
  std::optional<double> step(Monitor& monitor, StepOptions options);
  /// Updates change(), and balances the regularisations by it.
  void track_change();
  /// For residuals that lag behind the gap.
  void lighten_regularization();
  /// Starts the slacks and multipliers again, with a much larger mu.
  void restart_farther_inside();

  /// Until end_elastic(), the intervals are relaxed and the objective is negligible.
  void begin_elastic();
  /// The slacks and multipliers are then unfit for use until restart_farther_inside() or start().
  void end_elastic();

  /// z and w.
  ConstStacked point();
  /// Between the last two calls of track_change().
  ConstStacked change() const { return change_; }
  double relative_gap() const;
  /// How far the objective lies below its value at 0.
  double objective_decrease() const { return form_.constant - objective_; }
  double largest_equality_multiplier() const {
    return max_abs(form_.equality_part(equality_multipliers_));
  }

 private:
  struct Parameters {
    double first_mu = 0;  ///< The product of each slack and its multiplier.
    double regularization = 0;
    /// The primal regularisation is `regularization` times this, and the dual one that over this.
    double balance = 1;
    double elastic_regularization = 0;
  };

  bool factor(Monitor& monitor);
  void evaluate();
  void start_inside(double least_length);
  void center();
  double predict();
  void write_multipliers(Stacked multipliers);
  void linearize();
  BarrierStep correct(double target, double second_order, bool refines);
  BarrierStep find_direction(bool refines);
  void move(double primal, double dual);
  bool is_equality(Index i) const { return form_.lower[i] == form_.upper[i]; }
  bool is_elastic() const { return parameters_.elastic_regularization > 0; }
  /// A constraint is relaxed by this times its multiplier's step.
  double dual_regularization() const {
    return is_elastic() ? parameters_.elastic_regularization
                        : parameters_.regularization / parameters_.balance;
  }

  const StandardForm& form_;
  ConstStacked metric_;
  KktSystem& system_;
  MethodVectors memory_;
  InteriorVectors v_;
  Stacked equality_multipliers_;
  Stacked point_;
  Stacked previous_;
  Stacked change_;
  Span gradient_;
  Span proximal_;
  IntervalBarrier intervals_;
  BlockBarriers blocks_;
  StepEquations equations_;
  List<int> equalities_;  ///< Apart from the exact ones.

  Parameters parameters_;
  Parameters parameters_before_elastic_;
  double degree_ = 0;  ///< Of all barriers together, and at least 1.
  double gap_ = 0;
  double gap_before_elastic_ = 0;
  double objective_ = 0;
  double least_slack_ = 0;
  double initial_mu_ = 0;  ///< Before any restart.
};

}  // namespace pipg
