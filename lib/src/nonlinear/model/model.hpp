#pragma once

#include "nonlinear/model/plant.hpp"

namespace pipg {

/// The user's guess of a free duration, or else one from its bounds.
double guess_duration(const FreeDuration& duration);

/// A nonlinear problem, split into its expressions and the convex problem that is left.
class NonlinearModel {
 public:
  /// Throws InvalidInput.
  explicit NonlinearModel(MpcProblem problem);

  /// Without expressions and obstacles. Where equations move the states, its matrices are their
  /// linearisation at the last reference, which `terminal: lqr` and the steady targets need.
  MpcProblem convex_part();
  /// The references of the last stage, or else x0 and the input nearest to 0.
  std::pair<Vector, Vector> operating_point() const;

  const MpcProblem given;  ///< Validated.
  NonlinearPlant plant;
};

}  // namespace pipg
