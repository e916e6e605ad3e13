#pragma once

#include "problem/method_vectors.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// Takes the groups' extra variables out of a Newton system, stage by stage. What is left weighs
/// the groups' rows C x + D u. Allocates only when constructed.
class ExtraElimination {
 public:
  /// `diagonal` will hold the system's weight on each variable and row. All must outlive this.
  ExtraElimination(const StageProblem& problem, const StandardForm& form, ConstStacked diagonal);

  /// For the stages up to `last`.
  void factor(View<const BlockWeight> blocks, Index last);
  /// Adds the group's weight to the lower triangle of the square of what its rows multiply.
  void add_weight(Index group, Index t, Grid square) const;

  /// Writes the forces on the rows that stand for the extras' right-hand side.
  void reduce(ConstSpan rhs, Stacked forces) const;
  /// Finds the extras, from the rows' change without them.
  void recover(ConstSpan rhs, ConstStacked rows, Span solution) const;

 private:
  enum SpringKind { kCopy, kDisplacement };

  /// A copy or a displacement at one stage. It acts on the rows as a spring in series.
  struct Spring {
    Index component;  ///< Of its first entry.
    bool has_length;
    Grid factor;  ///< Of its own weight plus that of the springs before it.
    Grid gain;    ///< Row i is how it follows a change of row i.
    Span column;  ///< The length's row of its Hessian.
  };

  bool is_dense(Index group) const { return !storage_[group].empty(); }
  Grid dense_weight(Index group, Index t) const;
  static bool has_spring(const RowGroup& group, SpringKind kind) {
    return kind == kCopy ? group.has_copy : group.has_displacement;
  }
  Spring spring(Index group, Index t, SpringKind kind) const;
  void factor_spring(const Spring& spring, Index t, View<const BlockWeight> blocks, Grid weight);
  void factor_shared_slack(const RowGroup& group, Index t, Grid weight) const;
  /// Leaves in `pull` what acts on the spring while the rows rest, and adds its share to `force`.
  void pull_spring(const Spring& spring, Index t, ConstSpan rhs, Span pull, Span force) const;
  void pull_springs(Index group, Index t, ConstSpan rhs) const;
  void recover_springs(Index group, Index t, ConstSpan rhs, ConstStacked rows, Span solution) const;
  /// The weight on a slack, with that of its rows.
  double stiffness(const RowGroup& group, Index slack, Index t) const;
  double imbalance(const RowGroup& group, Index row, Index t) const {
    return of_row(group.first_upper_row() + row, t) - of_row(group.first_row + row, t);
  }
  Index place(Index component, Index t) const { return problem_.layout.place(component, t); }
  double of_row(Index row, Index t) const { return diagonal_.rows()[place(row, t)]; }

  const StageProblem& problem_;
  ConstStacked diagonal_;
  View<Span> storage_;  ///< For each group that gets a dense weight.
  Span square_;
  Grid vectors_;  ///< The force, the two pulls, and scratch.
};

}  // namespace pipg
