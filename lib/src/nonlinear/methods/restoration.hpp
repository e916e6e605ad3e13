#pragma once

#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// The subproblem for a point whose linearisation has no solution: Levenberg and Marquardt's step
/// on the squares of the violations. A virtual input for each state, and a slack for each hard
/// expression, give way. All convex limits stay hard. Allocates only when constructed.
class Restoration {
 public:
  /// The first two must outlive this.
  Restoration(ShootingProblem& problem, const Scales& scales, const Settings& settings);

  /// From the point at which the problem is linearised. Writes where the step leads. A shorter
  /// duration shrinks every defect, though it seldom leads to a solution.
  const Result& solve(ConstSpan z, double damping, bool may_shorten, const Settings& settings,
                      Span next);
  /// The sum of squares that the linearisation foresees there.
  double foreseen() const { return foreseen_; }

 private:
  void write_cost(double damping);

  ShootingProblem& problem_;
  const Scales& scales_;
  Subproblem elastic_;
  Stacked point_;
  Span weights_;      ///< Of the variables that give way; 0 for the others.
  Span own_weights_;  ///< Of the step, in the problem's layout.
  double foreseen_ = 0;
};

}  // namespace pipg
