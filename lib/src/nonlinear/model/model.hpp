#pragma once

#include "nonlinear/model/guess_expressions.hpp"
#include "nonlinear/model/plant.hpp"

namespace pipg {

/// A nonlinear problem, split into its expressions and the convex problem that is left.
class NonlinearModel {  // NOLINT(*Padding): the plant is made from `given`.
 public:
  /// Throws InvalidInput.
  explicit NonlinearModel(MpcProblem problem);
  /// For a lowered problem, whose expressions are terms already.
  NonlinearModel(MpcProblem lowered, SymbolicModel expressions);

  /// Without expressions and obstacles. Where equations move the states, its matrices are their
  /// linearisation at the last reference, which `terminal: lqr` and the steady targets need.
  MpcProblem convex_part();
  /// The references of the last stage, or else x0 and the input nearest to 0.
  std::pair<Vector, Vector> operating_point() const;

  MpcProblem given;  ///< Validated, and with numbers for its guess.
  NonlinearPlant plant;

 private:
  bool is_lowered_ = false;
};

}  // namespace pipg
