#pragma once

#include "codegen/design.hpp"

namespace pipg::codegen {

/// The Riccati recursion on a design's own scaled tables.
class Gains {
 public:
  /// `steps` weighs each output, for PIPG. It is empty for the active set.
  Gains(const Design& design, Vector steps);

  /// The squared length in v of each output's row, with a column for each stage.
  Matrix row_lengths();
  /// The rows of these places, which must ascend, in the carried outputs before stage 0 and then
  /// in v. They are for a sample with a previous input.
  Matrix rows_of(View<const int> places);
  /// Adds the gains of every phase. Equal ones are stored once.
  void add_to(Design& design);

 private:
  Matrix entry(const table& given, Index k, Index cols) const;
  Matrix weight(const table& given, Index k, Index size) const;
  /// From the carried state, and its input, to its outputs.
  Matrix outputs_at(Index sample, Index t) const;
  Matrix bound_varying_rows(Index sample, Index t) const;
  Matrix inverse_cholesky(const Matrix& curvature, const Matrix& input_weight);
  /// [K M] of each stage.
  std::vector<Matrix> factor(Index phase);

  const Design& design_;
  const model& m_;
  Vector steps_;
  double least_pivot_ = 0;
  bool is_proximal_ = false;
};

}  // namespace pipg::codegen
