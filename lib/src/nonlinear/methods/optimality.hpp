#pragma once

#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// Lets the termination test of convex problems measure a nonlinear one. At the point of a
/// linearisation both have the same conditions of optimality. Allocates only when constructed.
class Optimality {
 public:
  /// The problem must outlive this.
  explicit Optimality(ShootingProblem& problem);

  /// For the point at which the problem is linearised, with its Hessian.
  Quality measure(ConstStacked point, double cost, double tol);

 private:
  ShootingProblem& problem_;
  StandardForm form_;
  ScaledProblem scaled_;
  termination::KktVectors room_;
  Stacked point_;
  Span linear_;
  Span diagonal_;
  Span origin_;
};

}  // namespace pipg
