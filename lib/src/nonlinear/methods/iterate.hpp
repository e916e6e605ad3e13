#pragma once

#include "nonlinear/methods/rounds.hpp"
#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// What the nonlinear methods share: the point, the problem's values there and at a trial point,
/// the scales, and the accuracy of the integration. Allocates only when constructed.
class Iterate {
 public:
  /// Of the integration, while the steps are long.
  static constexpr double kRoughAccuracy = 1e-3;

  /// In scales.
  static constexpr double kStepOffSingularity = 1e-6;

  /// The problem must outlive this.
  explicit Iterate(ShootingProblem& shooting);

  /// Returns whether all is finite. It also records the cost and the violation in the result.
  bool linearize(Curvature curvature);
  /// At a linearisation. Returns whether the scale of a variable or a row has changed.
  bool rescale(bool afresh);
  /// Takes more steps where that accuracy needs them. Returns whether it did.
  bool refine_integration(double accuracy, ShootingProblem::PulseSearch search =
                                               ShootingProblem::PulseSearch::kNowhere);

  /// Over this share of the scales, or for 0 not at all. Returns whether that changes the problem.
  bool round_corners(double share, double finest = 0);

  bool is_bounded() const;
  /// A derivative that does not exist, as a root's at 0, counts as 0 and would hide a way down. So
  /// this moves such variables a little, and linearises again. Returns whether all is finite.
  bool leave_singular_point(Curvature curvature, double step = kStepOffSingularity);

  /// The caller writes `trial`.
  bool evaluate_trial();
  /// To the point of the sets that is nearest to z + share * step.
  bool try_step(double share, ConstSpan step);
  void accept_trial();

  ShootingProblem& problem;
  Rounds rounds;
  Scales scales;
  Stacked point;  ///< With the rows' multipliers.
  Span trial;
  Evaluation at_point;
  Evaluation at_trial;
  Scales::Violation violation;
  Scales::Violation trial_violation;
  double integration_error = 0;    ///< Relative, at the last refinement.
  bool has_been_feasible = false;  ///< In this solve. The solver clears it.
  double travel = 0;               ///< In scales, since the last refinement. The methods add to it.

 private:
  void record_violation();

  double rounded_share_ = 0;
};

}  // namespace pipg
