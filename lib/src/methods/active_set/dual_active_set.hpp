#pragma once

#include <optional>

#include "methods/active_set/pricing.hpp"

namespace pipg {

/// The dual active-set method for a strictly convex QP: Goldfarb and Idnani, "A Numerically Stable
/// Dual Method for Solving Strictly Convex Quadratic Programs". Each step adds a batch of violated
/// constraints. It needs neither equilibration nor a shift, so its points are the original's.
class DualActiveSet {
 public:
  DualActiveSet(Owned<LeastDistanceProblem> problem, Workspace& workspace);

  /// Call when H or P has changed. With a metric, the cost gains a proximal term. Returns false if
  /// it is not strictly convex.
  bool factor(ConstSpan metric = {});

  // Each of these starts a solve. A proximal term lies about the centre, or the guess.
  void start_cold(ConstSpan center);
  /// From the bounds that are active at a point. False if other steps promise to be quicker.
  bool start_at(ConstStacked guess);
  /// From the last solve's working set, once the plan has moved on by so many stages.
  void resume(Index stages);
  bool can_resume() const { return can_resume_; }

  struct Step {
    double work;
    bool is_optimal;
  };
  /// Empty if the method cannot go on, or other steps promise to be quicker.
  std::optional<Step> step();
  void write_point(Stacked point) { working_set_.write_point(point); }

 private:
  void begin(ConstSpan center);
  bool fits_budget(Index bounds) const;

  Owned<LeastDistanceProblem> problem_;
  LeastDistanceProblem::Sizes sizes_;
  WorkingSet working_set_;
  BatchPricing pricing_;
  View<LeastDistanceProblem::Side> sides_;
  Index violations_ = 0;
  int refinements_ = 0;
  bool is_first_step_ = true;
  bool needs_refactorization_ = false;  ///< The factor has gathered rounding.
  bool can_resume_ = false;
};

}  // namespace pipg
