#pragma once

#include "stages/stage_matrices.hpp"

namespace pipg {

/// The entries of stage matrices that differ between stages, each with time as the vector axis.
class StageSeries {
 public:
  /// The values are the source's times `sign`.
  StageSeries(const StageMatrices& source, double sign, const StageLayout& layout, Arena& arena);

  const StageMatrices& source() const { return *source_; }
  /// Follows the source, if that has changed.
  void update();

  /// Empty if the entry is the same at every stage. Padded as any component is.
  ConstSpan of(Index row, Index col) const {
    const Index entry = row * source_->cols() + col;
    if (source_->count() == 1 || !varies_[entry]) return {};
    return values_.part(layout_.place(entry, 0), layout_.stride);
  }

 private:
  const StageMatrices* source_;
  double sign_;
  StageLayout layout_;
  Arena* arena_;
  Index version_ = 0;
  Span values_;
  View<bool> varies_;
};

}  // namespace pipg
