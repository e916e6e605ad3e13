#pragma once

#include "nonlinear/model/model.hpp"
#include "nonlinear/shooting/shooting_problem.hpp"

namespace pipg {

/// Moves each steady target to where the equations' rates vanish, by Newton's method. Where that
/// finds no rest, as for a reference out of reach, the target of the window's matrices stays.
/// Allocates only when constructed.
class RestPoint final : public TargetRefiner {
 public:
  /// Both must outlive this.
  RestPoint(ShootingProblem& problem, NonlinearModel& model);

  Index distinct_stages() const override;
  void refine(Index t, Span target) override;

 private:
  /// The rates about a point (x, u) of the plan.
  struct Tangent {
    Vector point;
    Vector rates;
    Matrix slopes;
  };

  /// Returns whether all is finite.
  bool linearize(Index t, Tangent& at);
  ConstSpan target_of_tangent(Index t);
  /// The worst error of the tangent at the trial, as a share of the change in its terms.
  double measure_bend() const;
  bool search_from(const Vector& start, Index t);

  ShootingProblem& problem_;
  const Schedule& schedule_;
  NonlinearPlant& plant_;
  SteadyTarget linear_;
  Tangent here_;
  Tangent trial_;
  Vector operating_point_;
  Vector first_rest_;  ///< Of stage 0, where the next sample starts.
  Vector last_rest_;
  Vector way_;
  Vector unbiased_;
  Vector drift_;
  Matrix a_;
};

}  // namespace pipg
