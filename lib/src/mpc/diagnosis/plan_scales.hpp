#pragma once

#include "mpc/diagnosis/centered_problem.hpp"
#include "support/numeric.hpp"

namespace pipg {

/// A natural unit for each state, input and limit of a failed sample, and for its cost. Each
/// changes as the user's unit does. They grow from what the problem asks for, and bounds can only
/// shrink them, so a huge bound is the same as none. Allocates only when constructed.
class PlanScales {
 public:
  /// The problem must outlive this.
  PlanScales(const CenteredProblem& problem, Arena& arena);

  /// Follows the problem's last update.
  void update();

  /// How far each state and input may have to move. It is 0 for one that nothing moves.
  ConstSpan sizes() const { return sizes_; }
  /// The same for a limit's row, with the way to its bounds if it starts outside them.
  double reach(const Limit& limit, Index row) const { return reach_at(limit.first_row + row); }
  /// In which an excess counts: the row's width, or its reach if that is less or it has no width.
  double unit(const Limit& limit, Index row) const;
  /// Of the largest term of a stage's cost.
  double cost() const { return cost_; }
  /// The leading stages over which no mode of the plant outgrows the digits of a solve.
  Index well_conditioned_stages() const { return well_conditioned_stages_; }

 private:
  double reach_at(Index row) const { return gaps_[row] + dot(magnitudes_.row(row), sizes_); }
  void measure_limits();
  Range input_range(Index input, Index t) const;
  void measure_inputs();
  void measure_cost_terms();
  void measure_responses();
  double input_to_match_limits(Index input) const;
  double curvature_along(Index input) const;
  double input_for_cost(Index input) const;
  bool raise_inputs(double factor);
  void size_states();
  void size_cost();

  const CenteredProblem& problem_;
  Index nx_;
  Index nu_;
  Span sizes_;
  double cost_ = 0;
  Index well_conditioned_stages_ = 0;

  // For each row of a limit, over its stages.
  Grid magnitudes_;  ///< The largest coefficients.
  Span gaps_;        ///< How far outside the origin lies, at most.
  Span widths_;      ///< The least that is not 0.

  Span input_widths_;
  Span input_gaps_;  ///< How far the resting input lies outside a later stage's bounds.
  Span gradients_;
  Span curvatures_;
  /// Row j is how far a unit step of input j moves each component. The last is how far they drift.
  Grid gains_;
  Grid couplings_;  ///< The largest entries of A.
  Grid responses_;
  Span scratch_;
};

}  // namespace pipg
