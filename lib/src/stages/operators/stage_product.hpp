#pragma once

#include "kernels/kernels.hpp"
#include "stages/operators/stage_blocks.hpp"
#include "stages/operators/stage_series.hpp"

namespace pipg {

/// Blocks arranged for the product kernel, without their zeros. It has room for any values, so
/// packing them again allocates nothing.
class PackedProduct {
 public:
  /// `rows` counts the result's components. `mask` is 1 at the real stages, and 0 in the padding.
  PackedProduct(View<const StageBlock> blocks, bool transpose, Index rows,
                const StageLayout& layout, ConstSpan mask, Arena& arena);

  /// Constant entries of `source` are left out if their square, times the metric of their row and
  /// of their column, is below `least`.
  struct DropRule {
    const StageMatrices* source;
    ConstStacked metric;
    double least;
  };

  /// There must be an updated series for every source.
  void pack(View<const StageSeries> series, const DropRule& drop = {});

  const StageProduct& product() const { return product_; }
  Index nonzeros() const { return nonzeros_; }

 private:
  struct PendingSingle {
    Index row;
    StageProduct::Single single;
  };

  void pack_part(const StageBlock& block, const StageSeries& series, Index top,
                 const DropRule& drop);
  void add_single(Index row, const StageProduct::Single& single) {
    pending_[pending_count_++] = {row, single};
  }

  View<const StageBlock> blocks_;
  bool transpose_;
  StageLayout layout_;
  StageProduct product_;
  View<Index> tile_start_;
  View<Index> tile_offsets_;
  Grid tile_values_;
  View<Index> single_start_;
  View<StageProduct::Single> singles_;
  View<PendingSingle> pending_;  ///< Those of one tile, before they are sorted by row.
  Index pending_count_ = 0;
  Index shared_count_ = 0;
  Index nonzeros_ = 0;
};

}  // namespace pipg
