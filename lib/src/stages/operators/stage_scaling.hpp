#pragma once

#include "scaling/ruiz_equilibration.hpp"
#include "stages/operators/stage_blocks.hpp"

namespace pipg {

/// Equilibrates a stage problem by component, so that the cost does not grow with the horizon.
/// Allocates only when constructed.
class StageScaling {
 public:
  /// All three must outlive this.
  StageScaling(const StageProblem& problem, View<const StageBlock> row_blocks,
               View<const StageBlock> weight_blocks, Arena& arena);

  ScalingEffort equilibrate(const ProblemData& data, ScalingEffort effort, Stacked metric);

 private:
  void add_block(const StageBlock& block, Index first_row);
  void add_vectors(const ProblemData& data);
  void follow_rows_by_stage(const RowGroup& group, const ProblemData& data, Stacked metric) const;

  const StageProblem& problem_;
  View<const StageBlock> row_blocks_;
  View<const StageBlock> weight_blocks_;
  RuizEquilibration equilibration_;
  List<TiedRange> ties_;
  Span factors_;
};

}  // namespace pipg
