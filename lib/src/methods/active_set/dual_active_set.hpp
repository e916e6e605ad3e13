#pragma once

#include "methods/active_set/working_set.hpp"
#include "methods/monitor.hpp"

namespace pipg {

/// Goldfarb and Idnani's dual method, for a QP with flat constraints. Each step takes in some of
/// the bounds that the last plan passes. It needs neither units nor a shifted problem, so its
/// points are the original's.
class DualActiveSet {
 public:
  /// The form and the frame must outlive this.
  DualActiveSet(const StandardForm& original, const ScaledProblem& scaled,
                std::unique_ptr<LeastDistanceProblem> problem);

  /// Call when H or P has changed.
  void forget_matrices() { is_stale_ = true; }

  /// Factors the problem if it has changed. Returns whether the cost lacks curvature, in which
  /// case run() needs the frame's units.
  bool needs_units(Monitor& monitor);
  /// Steps until the monitor stops it, or other steps promise to be quicker. A guess may be empty.
  void run(Monitor& monitor, ConstStacked guess);

 private:
  struct Violation {
    Index place;
    double excess;
  };

  bool factor();
  bool is_worth_taking(Index bounds) const;
  bool start(ConstSpan center, ConstStacked guess);
  /// Returns the number of all violations, proposed or not.
  Index price_constraints();
  void propose_worst_of(View<Violation> violations);
  void adapt_batch_size(Index gained);
  bool reach_optimum(Monitor& monitor);

  const StandardForm& form_;
  const ScaledProblem& scaled_;
  std::unique_ptr<LeastDistanceProblem> problem_;
  LeastDistanceProblem::Sizes sizes_;
  WorkingSet held_;
  Stacked point_;
  View<LeastDistanceProblem::Side> sides_;
  Span worst_;
  Span worst_stage_;
  View<Violation> violations_;
  Index batch_size_ = 1;  ///< How many bounds an output may offer in one step.
  Index proposed_ = 0;
  bool is_stale_ = true;
  bool awaits_proximal_ = false;
  bool is_factored_ = false;
  bool is_proximal_ = false;
};

}  // namespace pipg
