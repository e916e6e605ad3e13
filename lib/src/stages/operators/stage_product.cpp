#include "stages/operators/stage_product.hpp"

namespace pipg {
namespace {

constexpr Index kTileRows = StageProduct::kTileRows;

}  // namespace

PackedProduct::PackedProduct(View<const StageBlock> blocks, bool transpose, Index rows,
                             const StageLayout& layout, ConstSpan mask, Arena& arena)
    : blocks_(blocks), transpose_(transpose), layout_(layout) {
  const Index entries = count_entries(blocks);
  Index columns = 0;
  for (const StageBlock& block : blocks) columns += transpose ? block.rows : block.cols;
  tile_start_ = arena.array<Index>(padded(rows) / kTileRows + 1);
  single_start_ = arena.array<Index>(padded(rows) + 1);
  tile_offsets_ = arena.array<Index>(entries / 2 + 1);
  tile_values_ = arena.uninitialized_grid(tile_offsets_.size(), kTileRows);
  singles_ = arena.array<StageProduct::Single>(entries);
  pending_ = arena.array<PendingSingle>(std::min(entries, kTileRows * columns));
  product_ = {rows,
              layout.stride,
              mask.data(),
              tile_start_.data(),
              tile_offsets_.data(),
              tile_values_.data(),
              single_start_.data(),
              singles_.data()};
}

// A column with two constant nonzeros or more in the tile is shared; the rest are singles.
void PackedProduct::pack_part(const StageBlock& block, const StageSeries& series, Index top,
                              const DropRule& drop) {
  const Index begin = std::max(top, block.row);
  const Index end = std::min(top + kTileRows, block.row + block.rows);
  const ConstGrid first = block.source->at(0);
  const auto is_dropped = [&](Index row, Index col, double value) {
    if (block.source != drop.source) return false;
    if (transpose_) std::swap(row, col);
    return value * value * drop.metric.rows()[layout_.place(row, 0)] *
               drop.metric[layout_.place(col, 0)] <
           drop.least;
  };
  for (Index j = 0; j < block.cols; ++j) {
    const Index offset = layout_.place(block.col + j, block.shift);
    const Span values = tile_values_.row(shared_count_);
    fill(values, 0);
    Index constants = 0;
    Index last = 0;
    for (Index row = begin; row < end; ++row) {
      const Index source_row = block.is_transposed ? j : row - block.row;
      const Index source_col = block.source_col + (block.is_transposed ? row - block.row : j);
      if (const ConstSpan run = series.of(source_row, source_col); !run.empty()) {
        add_single(row, {offset, 0, run.from(block.is_transposed ? block.shift : 0).data()});
      } else if (const double value = first(source_row, source_col);
                 value != 0 && !is_dropped(row, block.col + j, value)) {
        values[row - top] = block.sign * value;
        last = row;
        ++constants;
      }
    }
    if (constants == 1) add_single(last, {offset, values[last - top], nullptr});
    if (constants < 2) continue;
    tile_offsets_[shared_count_++] = offset;
    nonzeros_ += constants;
  }
}

void PackedProduct::pack(View<const StageSeries> series, const DropRule& drop) {
  Index singles = 0;
  shared_count_ = nonzeros_ = tile_start_[0] = single_start_[0] = 0;
  for (Index top = 0; top < product_.rows; top += kTileRows) {
    pending_count_ = 0;
    for (const StageBlock& given : blocks_) {
      const StageBlock block = transpose_ ? given.transposed() : given;
      const Index end = std::min(top + kTileRows, block.row + block.rows);
      if (std::max(top, block.row) >= end) continue;
      if (block.source == nullptr) {
        for (Index row = std::max(top, block.row); row < end; ++row) {
          const Index offset = layout_.place(block.col + row - block.row, block.shift);
          add_single(row, {offset, block.sign, nullptr});
        }
      } else if (block.source->version() > 0) {
        const auto is_its = [&](const StageSeries& s) { return &s.source() == block.source; };
        pack_part(block, *std::find_if(series.begin(), series.end(), is_its), top, drop);
      }
    }
    for (Index row = top; row < top + kTileRows; ++row) {
      for (const PendingSingle& pending : pending_.first(pending_count_)) {
        if (pending.row == row) singles_[singles++] = pending.single;
      }
      single_start_[row + 1] = singles;
    }
    tile_start_[top / kTileRows + 1] = shared_count_;
  }
  nonzeros_ += singles;
}

}  // namespace pipg
