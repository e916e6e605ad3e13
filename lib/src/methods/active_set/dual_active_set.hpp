#pragma once

#include "methods/active_set/working_set.hpp"
#include "methods/monitor.hpp"

namespace pipg {

/// The dual active-set method for a strictly convex QP: Goldfarb and Idnani, "A Numerically Stable
/// Dual Method for Solving Strictly Convex Quadratic Programs". Each step adds a batch of violated
/// constraints. It needs neither equilibration nor a shift, so its points are the original's.
class DualActiveSet {
 public:
  /// Both problems must outlive this.
  DualActiveSet(const StandardForm& original, const ScaledProblem& scaled,
                std::unique_ptr<LeastDistanceProblem> problem);

  /// Call when H or P has changed.
  void forget_matrices() { is_stale_ = true; }

  /// Factors the problem if it has changed. Returns whether the cost is not strictly convex, in
  /// which case run() needs the equilibration for its proximal term.
  bool needs_equilibration(Monitor& monitor);
  /// Steps until the monitor stops it, or other steps promise to be quicker. A guess may be empty.
  void run(Monitor& monitor, ConstStacked guess);

 private:
  struct Violation {
    Index place;
    double excess;
  };

  bool factor();
  bool fits_budget(Index bounds) const;
  bool start(ConstSpan center, ConstStacked guess);
  /// Pricing: enqueues the most violated constraints. Returns the number of all violations.
  Index price_constraints();
  void enqueue_most_violated(View<Violation> violations);
  void adapt_batch_size(Index gained);
  bool reach_optimum(Monitor& monitor);

  const StandardForm& form_;
  const ScaledProblem& scaled_;
  std::unique_ptr<LeastDistanceProblem> problem_;
  LeastDistanceProblem::Sizes sizes_;
  WorkingSet working_set_;
  Stacked point_;
  View<LeastDistanceProblem::Side> sides_;
  Span worst_;
  Span worst_stage_;
  View<Violation> violations_;
  Index batch_size_ = 1;  ///< How many bounds an output may offer in one step.
  Index enqueued_ = 0;
  bool is_stale_ = true;
  bool awaits_proximal_ = false;
  bool is_factored_ = false;
  bool is_proximal_ = false;
};

}  // namespace pipg
