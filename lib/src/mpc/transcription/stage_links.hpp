#pragma once

#include "mpc/transcription/row_plan.hpp"
#include "problem/links.hpp"

namespace pipg {

/// Where the transcribed problem's variables and rows lie in a stage problem.
class StageLinks : public Links {
 public:
  /// What the links depend on.
  struct Phase {
    bool has_previous_input;  ///< The first input's rates then have rows too.
    /// After the first sample, rows that move have a place at every stage, in force or not.
    bool has_moved;
  };

  /// Both must outlive this.
  StageLinks(const StageProblem& stages, const RowPlan& plan, Arena& arena);

  /// Allocates nothing. The plan must stand at the first sample, unless it has moved.
  void link(Phase phase);

  /// What a previous input adds.
  Index rows_of_first_change() const;

 private:
  /// Where an entry of the plan's rows is linked.
  Stages stages_of(const PlacedRows& placed) const;
  Sides sides_of(const PlacedRows& placed, Index row) const;
  void link_variables();
  void link_rates();
  void link_linear_rows();
  void link_other_rows(bool equalities);
  template <typename Visit>
  void for_each_side(const PlacedRows& placed, const Visit& visit) const;
  RowLink row_link(Index row, Index stage, RowLink::Side side) const {
    return {static_cast<int>(stages_.data().n + stages_.layout.place(row, stage)), side};
  }
  void add_row(Index row, Index stage, RowLink::Side side) {
    row_storage_[count_++] = row_link(row, stage, side);
  }

  const StageProblem& stages_;
  const RowPlan& plan_;
  Phase phase_{};
  View<int> variable_storage_;
  View<RowLink> row_storage_;
  Index count_ = 0;
  View<Index> next_;  ///< For the state rows at each stage, and then for those with inputs.
};

}  // namespace pipg
