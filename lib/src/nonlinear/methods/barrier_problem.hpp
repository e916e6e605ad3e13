#pragma once

#include "methods/interior/block_barriers.hpp"
#include "nonlinear/methods/filter.hpp"
#include "nonlinear/methods/iterate.hpp"

namespace pipg {

/// The slacks and multipliers of a nonlinear problem under a logarithmic barrier, and their Newton
/// step. Variables stay strictly inside their bounds, and an inequality row equals a slack that
/// does. The dynamics are held exactly by the Riccati recursion, and the other equalities under a
/// dual regularisation, so that they may depend on each other. Allocates only when constructed.
///
/// The barrier parameter and all errors are relative to the scales.
class BarrierProblem {
 public:
  struct Errors {
    double stationarity = 0;
    double violation = 0;
    double least_product = kInfinity;  ///< Of a slack and its multiplier.
    double most_product = 0;

    /// For the barrier problem with this parameter.
    double at(double mu) const;
  };

  /// The iterate must outlive this.
  explicit BarrierProblem(Iterate& iterate);

  /// False for a problem with a set that has no barrier.
  bool is_usable() const { return blocks_.cover_all() && system_; }

  /// Takes up the iterate's scales, and returns the factor by which that of the cost has grown.
  double follow_scales();
  /// Scales the bounds' relaxation, and follows the scales. Returns whether the iterate has moved.
  bool tighten_bounds(double factor);
  /// For a linearised iterate: moves it inside its bounds, by `push` or by what leaves the force of
  /// a warm multiplier, and puts the multipliers on the central path. The iterate must then be
  /// linearised again, and start_slacks() called. The limits of states and rows give way by
  /// `relaxation`.
  void push_inside(double mu, double push, double relaxation, bool is_warm);
  void start_slacks(double mu, double push);

  /// For a linearised iterate. Must come before each factor().
  Errors measure();
  /// Adds `regularization` to the scaled Hessian. Returns whether the inertia is right.
  bool factor(double regularization);
  /// Finds the Newton step, and returns the longest share that keeps `boundary` of each slack.
  double find_step(double mu, double boundary);
  /// The same towards the violation that the trial has left, after this share of the last step.
  double correct_step(double share, double boundary);
  /// Inverse iteration with the last factors. Leaves a step of one scale at the most, and returns
  /// its share as find_step does.
  double find_least_curved_step(double boundary);

  /// Moves the equalities' targets by what the last step leaves of them. Dependent ones may
  /// disagree within the tolerance, and their multipliers would then drift for ever.
  void absorb_inconsistency();
  void shrink_multipliers(double factor);

  /// The worst violation of the linearised equalities that the last step leaves.
  double inconsistency() const { return inconsistency_; }
  /// The barrier objective's, along the step.
  double slope() const { return slope_; }
  double step_length() const { return iterate_.scales.length_of(direction_.variables()); }
  Filter::Point at_point() const;
  /// Evaluates the trial after this share of the step. Infinite where it is undefined.
  Filter::Point try_step(double share);
  /// Moves to the last trial. The inequalities' multipliers take a share of their own.
  void accept_trial(double share);

 private:
  // A bound of a variable, or of a row's slack.
  struct Side {
    int index;
    bool is_only;  ///< Its entry has no other.
    double sign;   ///< 1 for a lower bound.
    double bound;
    double slack;
    double dual;
    double slack_step;
    double dual_step;
    double trial;
  };

  View<Side> sides() const { return sides_.first(side_count_); }
  double value_of(Index i) const;
  double relaxed_bound(Index i, double sign) const;
  void add_sides(Index i, double mu, double push, double force);
  void write_row_multipliers();
  double solve(double boundary);
  double follow_direction(double boundary);
  double sum_violation(ConstSpan z, ConstSpan rows, ConstStacked targets) const;
  double barrier_value(double Side::*slack, double share) const;

  Iterate& iterate_;
  ShootingProblem& problem_;
  StandardForm form_;
  Owned<KktSystem> system_;
  Stacked units_;
  Stacked strict_units_;
  Stacked squared_units_;
  Stacked inverse_scales_;  ///< Of each constraint's violation; 0 where there is none.
  Stacked targets_;         ///< What each constraint's value must equal: a bound, or a slack.
  Stacked trial_targets_;
  Stacked residuals_;
  Stacked multipliers_;  ///< Of the equalities.
  Stacked weights_;
  Stacked forces_;
  Stacked block_forces_;
  Stacked barrier_gradient_;
  Stacked rhs_;
  Stacked direction_;  ///< Of the variables and the slacks.
  Stacked multiplier_step_;
  Span proximal_;
  BlockBarriers blocks_;
  View<Side> sides_;
  Index side_count_ = 0;
  List<int> equalities_;  ///< Apart from the dynamics.
  List<int> fixed_;       ///< Inputs and extra variables, which simply do not move.
  double cost_unit_ = 1;  ///< Of one stage.
  double mu_ = 0;         ///< In the cost's own units.
  double relaxation_ = 0;
  double block_degree_ = 0;
  double block_target_ = 0;  ///< That block_forces_ aim at.
  double block_violation_ = 0;
  double slope_ = 0;
  double inconsistency_ = 0;
  double dual_share_ = 1;
};

}  // namespace pipg
