#pragma once

#include "nonlinear/shooting/shooting_problem.hpp"

namespace pipg {

/// How far each variable, each row and the cost of a nonlinear problem may be expected to move.
/// They come from differences alone, so the user's units and origin play no part. Allocates only
/// when constructed.
class Scales {
 public:
  /// The problem must outlive this.
  explicit Scales(ShootingProblem& problem);

  /// For a point at which the problem is linearised. Unless they are found afresh, only those
  /// change that are far off. Returns whether any has changed.
  bool update(ConstSpan z, const Evaluation& at, bool afresh);
  /// The other's problem must have the same shape.
  void take_over(const Scales& other);
  /// At a solution: later scales stay above a share of how far this plan moves. A guess or a box
  /// may be far too wide for that.
  void keep_travel();
  /// Before a start from elsewhere.
  void forget();

  double of_component(Index i) const { return components_[i]; }
  ConstSpan of_components() const { return components_; }
  double of_row(Index i) const { return rows_[i]; }
  double of_cost() const { return cost_; }
  /// An entry for each variable and row at each stage, and 0 for padding. The strict scale of a row
  /// is what its error is relative to.
  void write_units(Stacked units, bool is_strict) const;

  /// The least share of the scales that rounding leaves room to work with.
  double finest() const;
  /// The most that rounding alone may move a state or an input, in its scale.
  double rounding() const;

  struct Violation {
    double sum = 0;  ///< Of all rows, each in its scale.
    double squares = 0;
    double worst = 0;  ///< Relative, as a tolerance means it.
  };
  Violation measure(ConstSpan rows) const;
  /// The largest entry of a step in the states and inputs, each in its scale.
  double length_of(ConstSpan step) const;
  /// The error that this tolerance allows in an interval, for each state and then the integral.
  ConstSpan allowed_errors(double tol, const Evaluation& at);

 private:
  void measure_plan(ConstSpan z, const Evaluation& at);
  void find_roundings(ConstSpan z);
  double scale_as_input(Index component, Index variable, double width) const;
  void find_inputs(ConstSpan z);
  void find_states();
  void find_rows(const Evaluation& at, bool afresh);
  double find_cost(bool with_curvature) const;
  void follow(double found, bool afresh, double& kept);
  double way_to_reference(Index component) const;
  double reach_of(Index state);

  ShootingProblem& problem_;
  const StageProblem& stages_;
  Span components_;
  Span rows_;
  Span strict_rows_;  ///< What a row's error is relative to.
  Span found_;
  Span floors_;  ///< From solved plans.
  Span first_reach_;
  Span first_;
  Span spreads_;
  Span widths_;
  Span sizes_;      ///< From 0.
  Span roundings_;  ///< What one sample's arithmetic may be off by.
  Span allowed_;
  Grid influence_;  ///< The sizes of the entries of [A B], summed over the stages.
  Stacked spread_out_;
  double cost_ = 1;
  double noise_ = 0;
  bool has_changed_ = false;
  bool doubts_first_ = false;
};

}  // namespace pipg
