// The stage problem's H, and P without its diagonal, as lists of blocks.
#pragma once

#include "stages/stage_problem.hpp"

namespace pipg {

/// At each stage t, the components from `row` on gain a matrix times the components from `col` on
/// of stage t + shift.
struct StageBlock {
  Index row;
  Index col;
  Index rows;
  Index cols;
  Index shift;
  double sign;
  const StageMatrices* source = nullptr;  ///< Null for the identity.
  Index source_col = 0;
  /// The matrix is then the transpose of the source's at stage t + shift.
  bool is_transposed = false;

  StageBlock transposed() const {
    return {col, row, cols, rows, -shift, sign, source, source_col, !is_transposed};
  }

  /// Calls visit(row, col, value) for the nonzeros at a stage, with components as indices.
  template <typename Visit>
  void for_each_nonzero(Index stage, const Visit& visit) const {
    for (Index i = 0; i < rows; ++i) {
      if (source == nullptr) visit(row + i, col + i, sign);
      for (Index j = 0; source != nullptr && j < cols; ++j) {
        const double value = is_transposed
                                 ? source->at(std::max<Index>(stage + shift, 0))(j, source_col + i)
                                 : source->at(stage)(i, source_col + j);
        if (value != 0) visit(row + i, col + j, sign * value);
      }
    }
  }
};

/// The dynamics' rows are x_{t+1} - A x_t - B u_t.
List<StageBlock> blocks_of_rows(const StageProblem& problem, Arena& arena);
/// The terminal weight takes the place of the first of these at the last stage.
List<StageBlock> blocks_of_weights(const StageProblem& problem, Arena& arena);
/// At one stage, zeros included.
Index count_entries(View<const StageBlock> blocks);

}  // namespace pipg
