#pragma once

#include "kernels/kernels.hpp"
#include "stages/operators/stage_blocks.hpp"
#include "stages/operators/stage_series.hpp"

namespace pipg {

/// Blocks as a list of nonzeros for each row. It is quicker to pack than a PackedProduct, and
/// suits a product that also sums the sizes of its terms.
class ListedProduct {
 public:
  /// The arguments are a PackedProduct's.
  ListedProduct(View<const StageBlock> blocks, bool transpose, Index rows,
                const StageLayout& layout, ConstSpan mask, Arena& arena);

  /// There must be an updated series for every source.
  void pack(View<const StageSeries> series);

  const StageRows& rows() const { return product_; }

 private:
  void add_block(const StageBlock& block, View<const StageSeries> series);

  View<const StageBlock> blocks_;
  bool transpose_;
  StageLayout layout_;
  View<StageRows::Row> rows_;
  StageRows product_;
};

}  // namespace pipg
