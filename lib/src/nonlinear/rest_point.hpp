#pragma once

#include "nonlinear/model.hpp"
#include "nonlinear/shooting_problem.hpp"

namespace pipg {

/// A window finds its steady target on matrices. This keeps those at the equations' linearisation
/// about that target, by Newton's method, so that the target is a true rest. Allocates only when
/// constructed.
class RestPoint {
 public:
  /// Both must outlive this.
  RestPoint(ShootingProblem& problem, NonlinearModel& model);

  /// Refreshes the window, which must have a bias.
  void follow();

 private:
  NonlinearPlant::Node node_at(const Vector& point) const;
  bool write_linearization();
  /// Returns whether the point is now as good as at the target.
  bool step_to_target();
  /// The worst error of the linearisation at trial_, as a share of what it foresees.
  double measure_bend();

  ShootingProblem& problem_;
  Schedule& schedule_;
  NonlinearPlant& plant_;
  // (x, u), as the dynamics see them.
  Vector point_;
  Vector way_;
  Vector trial_;
  Vector next_;  ///< The state that follows point_.
};

}  // namespace pipg
