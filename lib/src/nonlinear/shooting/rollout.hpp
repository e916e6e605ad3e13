#pragma once

#include "nonlinear/model/model.hpp"
#include "nonlinear/shooting/scales.hpp"
#include "pipg/solver.hpp"

namespace pipg {

/// Where a point's inputs really lead, and the limits that they pass on the way. Both answers hold
/// until the problem follows its window again.
class Rollout {
 public:
  /// Both must outlive this.
  Rollout(ShootingProblem& problem, NonlinearModel& model);

  /// Returns whether all stays finite. Allocates nothing.
  bool follow(ConstSpan z);

  /// Exactly. Allocates nothing.
  bool meets_limits() const;
  /// The sum of the squares of how far it passes each limit, in their scales. Allocates nothing.
  double violation(const Scales& scales) const;
  Plan plan() const;
  /// Earliest first.
  std::vector<Conflict> conflicts() const;

 private:
  class Lister;

  void advance(Index t);

  ShootingProblem& problem_;
  NonlinearModel& model_;
  Span z_;
  Span projected_;  ///< Onto the sets.
  Evaluation at_;
  Vector x0_;
  Vector state_;
  Vector input_;
  Index live_ = 0;
  double duration_ = 0;
};

}  // namespace pipg
