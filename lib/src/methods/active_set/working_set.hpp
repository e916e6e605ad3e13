#pragma once

#include "methods/active_set/active_rows.hpp"
#include "methods/active_set/response_columns.hpp"
#include "problem/least_distance_problem.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// The working set of the dual active-set method, with its dual feasible multipliers and the point
/// v that these imply. A soft bound acts as a hard one until its multiplier reaches its linear
/// penalty. Allocates only when constructed.
class WorkingSet {
 public:
  using Side = LeastDistanceProblem::Side;

  WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace);

  /// Starts at the unconstrained optimum. Then call one of clear, warm_start and resume.
  void load(ConstSpan center);
  void evaluate();
  /// For a step with time to spare: finds one response column that the working set lacks.
  void cache_column();
  void clear();
  /// Call when the problem is factored anew.
  void forget_rows();
  /// Makes these bounds the working set. Rows that stay are not computed again.
  void warm_start(View<const Side> sides);
  /// Keeps the last solve's bounds, and adds those that lie `back` places before them: a plan may
  /// have moved on with time, or the plant may have been pushed back. `room` has all places.
  void resume(Index back, View<Side> room);

  /// Queues for the working set a place whose value violates the bounds of pricing().
  void enqueue(Index place);
  /// Adds the queued constraints, and solves the equality-constrained subproblem. Drops each
  /// constraint that blocks in the ratio test. Returns false if the bounds contradict each other,
  /// or room or `budget` runs out.
  bool solve_subproblem(double budget);
  /// Recomputes the active constraints' residuals. Returns whether one is above rounding.
  bool needs_refinement();
  /// Evaluate again before the values are read.
  void write_point(Stacked point);

  /// Bounds in the working set, or violated by rounding alone, are relaxed here.
  Pricing pricing() const { return {values_.data(), lower_.data(), upper_.data(), values_.size()}; }
  Index size() const { return rows_.size(); }
  /// The rows that have left since the factor was empty. Each leaves a little rounding in it.
  Index removals() const { return removals_; }
  /// Since the last load, in the units of StandardForm::iteration_work.
  double work() const { return work_; }
  double work_of_a_change(Index size) const;

 private:
  struct Constraint {
    Index place;
    double side;  ///< 1 at the upper bound, -1 at the lower.
    double bound;
    // Dual feasibility: the multiplier times the side stays between these.
    double least;
    double most;
    double inverse_penalty;  ///< One over the quadratic penalty, or 0.
  };
  /// A constraint outside the factor, with what Multipliers holds of one inside.
  struct Candidate : Constraint {
    double multiplier;
    double residual;
  };

  Candidate make_candidate(Index place, double side, double multiplier);
  double residual_of(const Constraint& constraint, double multiplier) const;
  double rounding_of(double bound, double row_length, double v_length) const;
  void set_active(Index k, const Candidate& candidate);
  bool choose_columns();
  Index renew_unchanged(Index end);
  void take_marked(View<const Side> sides);
  void erase(Index k);
  void remove_blocking(Index k);
  void cross_breakpoint(Candidate candidate, bool at_upper_end);
  void relax_bound(Candidate candidate, double slack);
  bool add(Candidate candidate);
  /// Returns the step's length, and the blocking constraint, which is size() for the candidate.
  Blocking find_dual_step(const Candidate& candidate, double length, double sign);

  LeastDistanceProblem& problem_;
  const ActiveSetKernels& kernels_;
  LeastDistanceProblem::Sizes sizes_;
  LeastDistanceProblem::Limits limits_;
  ActiveRows rows_;
  ResponseColumns columns_;
  View<Constraint> active_;
  Grid by_row_;  ///< The storage of multipliers_.
  Multipliers multipliers_;
  View<Candidate> queue_;
  Index queue_size_ = 0;
  Span v_;
  // These have an entry for each place.
  Span unconstrained_;
  Span evaluated_;
  Span values_;  ///< One of those two.
  Span lower_;
  Span upper_;
  Span saturated_;           ///< The multipliers that sit at a linear penalty, and else 0.
  View<signed char> marks_;  ///< The sides that a warm start has still to take, and else 0.
  View<int> listed_;
  bool has_saturated_ = false;
  bool uses_columns_ = false;
  Index removals_ = 0;
  double work_ = 0;
};

}  // namespace pipg
