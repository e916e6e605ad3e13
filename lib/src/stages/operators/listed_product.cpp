#include "stages/operators/listed_product.hpp"

namespace pipg {

ListedProduct::ListedProduct(View<const StageBlock> blocks, bool transpose, Index rows,
                             const StageLayout& layout, ConstSpan mask, Arena& arena)
    : blocks_(blocks),
      transpose_(transpose),
      layout_(layout),
      rows_(arena.array<StageRows::Row>(rows)),
      product_{rows_, layout.horizon, layout.stride, mask.data()} {
  const View<Index> growth = arena.array<Index>(rows + 1);  // Of the room, from row to row.
  std::fill(growth.begin(), growth.end(), 0);
  for (const StageBlock& block : blocks) {
    const Index first = transpose ? block.col : block.row;
    const Index room = block.source == nullptr ? 1 : transpose ? block.rows : block.cols;
    growth[first] += room;
    growth[first + (transpose ? block.cols : block.rows)] -= room;
  }
  StageProduct::Single* next = arena.array<StageProduct::Single>(count_entries(blocks)).data();
  for (Index i = 0, room = 0; i < rows; ++i, next += room) {
    rows_[i] = {next, next};
    room += growth[i];
  }
}

void ListedProduct::add_block(const StageBlock& block, View<const StageSeries> series) {
  const View<StageRows::Row> rows = rows_.part(block.row, block.rows);
  const Index stride = layout_.stride;
  const Index start = layout_.place(block.col, block.shift);
  if (block.source == nullptr) {
    for (Index i = 0; i < rows.size(); ++i) *rows[i].end++ = {start + i * stride, block.sign};
    return;
  }
  if (block.source->version() == 0) return;
  const auto is_its = [&](const StageSeries& own) { return &own.source() == block.source; };
  const StageSeries* varying =
      block.source->count() > 1 ? std::find_if(series.begin(), series.end(), is_its) : nullptr;
  const ConstGrid first = block.source->at(0);
  for (Index i = 0; i < rows.size(); ++i) {
    StageProduct::Single* next = rows[i].end;
    for (Index j = 0; j < block.cols; ++j) {
      const Index row = block.is_transposed ? j : i;
      const Index col = block.source_col + (block.is_transposed ? i : j);
      if (const ConstSpan run = varying != nullptr ? varying->of(row, col) : ConstSpan();
          !run.empty()) {
        *next++ = {start + j * stride, 0, run.from(block.is_transposed ? block.shift : 0).data()};
      } else if (first(row, col) != 0) {
        *next++ = {start + j * stride, block.sign * first(row, col)};
      }
    }
    rows[i].end = next;
  }
}

void ListedProduct::pack(View<const StageSeries> series) {
  for (StageRows::Row& row : rows_) row.end = row.begin;
  for (const StageBlock& given : blocks_)
    add_block(transpose_ ? given.transposed() : given, series);
}

}  // namespace pipg
