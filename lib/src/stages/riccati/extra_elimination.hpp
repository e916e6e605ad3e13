#pragma once

#include "problem/method_vectors.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// Eliminates the groups' extra variables from a KKT system, stage by stage. Their Schur complement
/// is a weight on the groups' rows C x + D u. Allocates only when constructed.
class ExtraElimination {
 public:
  /// `diagonal` will hold the system's weight on each variable and row. All must outlive this.
  ExtraElimination(const StageProblem& problem, const StandardForm& form, ConstStacked diagonal);

  /// For the stages up to `last`.
  void factor(View<const BlockWeight> blocks, Index last);
  /// Adds the group's weight to the lower triangle of the square of what its rows multiply.
  void add_weight(Index group, Index t, Grid square) const;

  /// Reduces the extras' right-hand side to one on the rows.
  void reduce(ConstSpan rhs, Stacked row_rhs) const;
  /// Back-substitution: finds the extras from the rows' change without them.
  void recover(ConstSpan rhs, ConstStacked rows, Span solution) const;

 private:
  enum BlockKind { kCopy, kDisplacement };

  /// A copy or a displacement at one stage. It is eliminated as one block.
  struct SchurBlock {
    Index component;  ///< Of its first entry.
    bool has_length;
    Grid factor;  ///< Of its own weight plus the Schur complement so far.
    Grid gain;    ///< Row i is how it follows a change of row i.
    Span column;  ///< The length's row of its Hessian.
  };

  bool is_dense(Index group) const { return !storage_[group].empty(); }
  Grid dense_weight(Index group, Index t) const;
  static bool has_block(const RowGroup& group, BlockKind kind) {
    return kind == kCopy ? group.has_copy : group.has_displacement;
  }
  SchurBlock schur_block(Index group, Index t, BlockKind kind) const;
  void eliminate_block(const SchurBlock& schur, Index t, View<const BlockWeight> blocks,
                       Grid weight);
  void factor_shared_slack(const RowGroup& group, Index t, Grid weight) const;
  /// Writes the block's reduced right-hand side, and adds its part to `row_rhs`.
  void reduce_block(const SchurBlock& schur, Index t, ConstSpan rhs, Span reduced,
                    Span row_rhs) const;
  void reduce_blocks(Index group, Index t, ConstSpan rhs) const;
  void recover_blocks(Index group, Index t, ConstSpan rhs, ConstStacked rows, Span solution) const;
  /// The weight on a slack, with that of its rows.
  double slack_pivot(const RowGroup& group, Index slack, Index t) const;
  double slack_coupling(const RowGroup& group, Index row, Index t) const {
    return of_row(group.first_upper_row() + row, t) - of_row(group.first_row + row, t);
  }
  Index place(Index component, Index t) const { return problem_.layout.place(component, t); }
  double of_row(Index row, Index t) const { return diagonal_.rows()[place(row, t)]; }

  const StageProblem& problem_;
  ConstStacked diagonal_;
  View<Span> storage_;  ///< For each group that gets a dense weight.
  Span square_;
  Grid vectors_;  ///< The right-hand sides of the rows and both blocks, and scratch.
};

}  // namespace pipg
