#pragma once

#include "methods/active_set/active_rows.hpp"
#include "problem/least_distance_problem.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// The bounds that a dual active-set method holds, with their multipliers and the point v that
/// these imply. A soft bound is held like a hard one until its multiplier reaches its linear cost.
/// Allocates only when constructed.
class WorkingSet {
 public:
  WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace);

  /// Starts at the free optimum, with no multipliers.
  void load(ConstSpan center);
  void evaluate();
  /// Aims to hold these bounds, and no others. Rows that stay are not traced again.
  void adopt(View<const LeastDistanceProblem::Side> sides);
  /// Call when the problem has been factored anew, or before proposing anything after a load.
  void clear();
  /// Aims to hold a place whose value is outside the bounds of values().
  void propose(Index place);
  /// Moves the multipliers to their best for the bounds held, and lets go of those in the way.
  /// Returns false if the bounds contradict each other, or room or `budget` runs out.
  bool settle(double budget);
  /// Measures afresh how far the held values are off. Returns whether that is above rounding.
  bool has_drifted();
  void write_point(Stacked point);

  /// A bound that is held, or that rounding alone passes, is out of the way here.
  const LeastDistanceProblem::Values& values() const { return at_; }
  Index size() const { return rows_.size(); }
  /// Since the last load, in the units of StandardForm::iteration_work.
  double work() const { return work_; }
  double work_of_a_change(Index size) const;

 private:
  struct Member {
    Index place;
    double side;  ///< 1 at the upper bound, -1 at the lower.
    double bound;
    // The multiplier times the side stays between these.
    double least;
    double most;
    double compliance;  ///< Beyond `least`, the value gives way by this times the multiplier.
    double multiplier;
    double residual;
    double length;  ///< Of its row.
  };
  struct Blocker {
    Index member = -1;
    double step = kInfinity;
    bool is_at_most = false;
    double speed = 0;
  };

  Member make_member(Index place, double side, double multiplier);
  double residual_of(const Member& member) const;
  double noise_of(const Member& member) const;
  void reduce_residuals();
  static void test_blocker(const Member& member, Index k, double direction, Blocker& blocker);
  Blocker find_blocker(ConstSpan direction) const;
  void move(ConstSpan direction, double step);
  void pass_on(Member member, bool is_at_most);
  void remove(Index k, bool is_at_most);
  bool enter(Member member);
  void tolerate(Member member, double violation);

  LeastDistanceProblem& problem_;
  LeastDistanceProblem::Sizes sizes_;
  ActiveRows rows_;
  View<Member> members_;
  View<Member> waiting_;
  Index waiting_count_ = 0;
  Span v_;
  LeastDistanceProblem::Values at_;
  Span pending_;  ///< The change of each multiplier that v does not yet reflect.
  Span reduced_;  ///< R^-T times the residuals.
  Span direction_;
  double v_length_ = 0;
  double work_ = 0;
};

}  // namespace pipg
