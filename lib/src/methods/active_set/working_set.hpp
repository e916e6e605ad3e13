#pragma once

#include "methods/active_set/active_rows.hpp"
#include "problem/least_distance_problem.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// The working set of the dual active-set method, with its dual feasible multipliers and the point
/// v that these imply. A soft bound acts as a hard one until its multiplier reaches its linear
/// penalty. Allocates only when constructed.
class WorkingSet {
 public:
  WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace);

  /// Starts at the unconstrained optimum, with no multipliers.
  void load(ConstSpan center);
  void evaluate();
  /// Makes these bounds the working set. Rows that stay are not computed again.
  void warm_start(View<const LeastDistanceProblem::Side> sides);
  /// Call when the problem has been factored anew, or before enqueuing anything after a load.
  void clear();
  /// Queues for the working set a place whose value violates the bounds of values().
  void enqueue(Index place);
  /// Adds the queued constraints, and solves the equality-constrained subproblem. Drops each
  /// constraint that blocks in the ratio test. Returns false if the bounds contradict each other,
  /// or room or `budget` runs out.
  bool solve_subproblem(double budget);
  /// Recomputes the active constraints' residuals. Returns whether one is above rounding.
  bool needs_refinement();
  void write_point(Stacked point);

  /// Bounds in the working set, or violated by rounding alone, are relaxed here so that pricing
  /// skips them.
  const LeastDistanceProblem::Values& values() const { return at_; }
  Index size() const { return rows_.size(); }
  /// Since the last load, in the units of StandardForm::iteration_work.
  double work() const { return work_; }
  double work_of_a_change(Index size) const;

 private:
  struct ActiveConstraint {
    Index place;
    double side;  ///< 1 at the upper bound, -1 at the lower.
    double bound;
    // Dual feasibility: the multiplier times the side stays between these.
    double least;
    double most;
    double inverse_penalty;  ///< One over the quadratic penalty, or 0.
    double multiplier;
    double residual;
    double length;  ///< Of its row.
  };
  struct Blocking {
    Index constraint = -1;
    double step = kInfinity;
    bool at_upper_end = false;
    double speed = 0;
  };

  ActiveConstraint make_constraint(Index place, double side, double multiplier);
  double residual_of(const ActiveConstraint& constraint) const;
  double rounding_of(const ActiveConstraint& constraint) const;
  void reduce_residuals();
  static void update_ratio_test(const ActiveConstraint& constraint, Index k, double direction,
                                Blocking& blocking);
  Blocking ratio_test(ConstSpan direction) const;
  void move(ConstSpan direction, double step);
  void cross_breakpoint(ActiveConstraint constraint, bool at_upper_end);
  void remove(Index k, bool at_upper_end);
  bool add(ActiveConstraint constraint);
  void relax_bound(ActiveConstraint constraint, double violation);

  LeastDistanceProblem& problem_;
  LeastDistanceProblem::Sizes sizes_;
  ActiveRows rows_;
  View<ActiveConstraint> active_;
  View<ActiveConstraint> queue_;
  Index queue_size_ = 0;
  Span v_;
  LeastDistanceProblem::Values at_;
  Span pending_;  ///< The change of each multiplier that v does not yet reflect.
  Span reduced_;  ///< R^-T times the residuals.
  Span direction_;
  double v_length_ = 0;
  double work_ = 0;
};

}  // namespace pipg
