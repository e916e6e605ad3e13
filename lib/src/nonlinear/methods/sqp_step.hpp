#pragma once

#include "linear_algebra/lapack.hpp"
#include "nonlinear/methods/iterate.hpp"

namespace pipg {

/// The convex subproblem of sequential quadratic programming, with the convex sets as they are. Its
/// Hessian is Gauss-Newton where the cost is a sum of squares, and otherwise the Lagrangian's
/// with each node's negative eigenvalues set to 0. Allocates only when constructed.
class SqpStep {
 public:
  /// The iterate must outlive this.
  explicit SqpStep(Iterate& iterate);

  /// What the iterate must be linearised with.
  Curvature curvature() const { return eigen_ ? Curvature::kExact : Curvature::kGaussNewton; }

  /// For a linearised iterate. A damping of 1 makes a step of a whole scale cost about the cost's
  /// scale.
  void write(double damping);
  /// After write: the initial state lies this far from that of the linearisation.
  void move_initial_state(ConstSpan change);
  /// Returns the subproblem's status, or solved if its point is of use all the same.
  Status solve(double tol, bool is_warm);

  /// With the multipliers at its end.
  ConstStacked step() const { return step_; }

 private:
  void clip_eigenvalues(Grid hessian);

  Iterate& iterate_;
  ShootingProblem& problem_;
  std::optional<lapack::SymmetricEigen> eigen_;
  Span vectors_;
  Span values_;
  Span linear_;
  Stacked step_;
  bool has_new_matrices_ = true;
};

}  // namespace pipg
