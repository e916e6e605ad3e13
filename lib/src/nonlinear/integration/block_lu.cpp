#include "nonlinear/integration/block_lu.hpp"

#include <numeric>

#include "linear_algebra/sparse_ldl.hpp"

namespace pipg {
namespace {

using LuBlock = BlockLu::Block;
using LuTriple = BlockLu::Triple;

// Below this size an ordering costs more than it saves.
constexpr Index kLeastOrderedBlocks = 12;

LuTriple block_times(const LuBlock& a, const Pack& x0, const Pack& x1, const Pack& x2) {
  LuTriple y;
  for (Index s = 0; s < 3; ++s) y[s] = a[s][0] * x0 + a[s][1] * x1 + a[s][2] * x2;
  return y;
}

LuTriple times_block(const LuTriple& x, const LuBlock& a) {
  LuTriple y;
  for (Index s = 0; s < 3; ++s) y[s] = x[0] * a[0][s] + x[1] * a[1][s] + x[2] * a[2][s];
  return y;
}

void subtract_triple(const LuTriple& part, LuTriple& from) {
  for (Index s = 0; s < 3; ++s) from[s] = from[s] - part[s];
}

LuBlock inverse_of_block(const LuBlock& a) {
  LuBlock inverse;
  for (Index i = 0; i < 3; ++i) {
    for (Index j = 0; j < 3; ++j) {
      inverse[j][i] = a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3] -
                      a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3];
    }
  }
  const Pack scale =
      Pack::of(1) / (a[0][0] * inverse[0][0] + a[0][1] * inverse[1][0] + a[0][2] * inverse[2][0]);
  for (LuTriple& row : inverse) {
    for (Pack& entry : row) entry = entry * scale;
  }
  return inverse;
}

// The entries come by columns.
std::vector<int> order_blocks(Index size, const std::vector<Partial>& entries) {
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  if (size < kLeastOrderedBlocks) return order;
  std::vector<int> starts(size + 1);
  std::vector<int> rows;
  for (const Partial& entry : entries) {
    if (entry.row >= size || entry.col >= size) continue;
    rows.push_back(static_cast<int>(entry.row));
    ++starts[entry.col + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  if (!rows.empty()) order_by_minimum_degree(starts, rows, order);
  return order;
}

}  // namespace

BlockLu::BlockLu(Index size, const std::vector<Partial>& entries, Arena& arena) : scattered_(size) {
  const std::vector<int> order = order_blocks(size, entries);
  std::vector<Index> rank(size);
  for (Index i = 0; i < size; ++i) rank[order[i]] = i;
  std::vector<char> flags(size * size);
  const GridView<char> is_filled(flags, size, size);
  const auto is_inside = [&](const Partial& entry) { return entry.row < size && entry.col < size; };
  for (const Partial& entry : entries) {
    if (is_inside(entry)) is_filled(rank[entry.row], rank[entry.col]) = 1;
  }
  rows_.reserve(size);
  for (Index i = 0; i < size; ++i) {
    Row& row = rows_.emplace_back(Row{order[i], std::ssize(columns_), 0, 0});
    for (Index k = 0; k < size; ++k) {
      if (k == i) row.diagonal = std::ssize(columns_);
      if (k != i && is_filled(i, k) == 0) continue;
      columns_.push_back(k);
      for (Index place = k < i ? rows_[k].diagonal + 1 : 0; k < i && place < rows_[k].end; ++place)
        is_filled(i, columns_[place]) = 1;
    }
    row.end = std::ssize(columns_);
  }
  place_of_entry_.reserve(entries.size());
  for (const Partial& entry : entries) {
    Index& place = place_of_entry_.emplace_back(-1);
    if (!is_inside(entry)) continue;
    const Row& row = rows_[rank[entry.row]];
    place = std::lower_bound(columns_.begin() + row.first, columns_.begin() + row.end,
                             rank[entry.col]) -
            columns_.begin();
  }
  blocks_ = arena.array<Block>(std::ssize(columns_));
}

PIPG_VECTORIZED void BlockLu::set_identity() {
  std::fill(blocks_.begin(), blocks_.end(), Block{});
  for (const Row& row : rows_) {
    for (Index s = 0; s < kSize; ++s) blocks_[row.diagonal][s][s] = Pack::of(1);
  }
}

PIPG_VECTORIZED void BlockLu::factor() {
  for (const Row& row : rows_) {
    for (Index place = row.first; place < row.end; ++place) scattered_[columns_[place]] = place;
    for (Index place = row.first; place < row.diagonal; ++place) {
      const Row& pivot = rows_[columns_[place]];
      for (Index s = 0; s < kSize; ++s) {
        const Triple factor = blocks_[place][s] =
            times_block(blocks_[place][s], blocks_[pivot.diagonal]);
        for (Index upper = pivot.diagonal + 1; upper < pivot.end; ++upper)
          subtract_triple(times_block(factor, blocks_[upper]),
                          blocks_[scattered_[columns_[upper]]][s]);
      }
    }
    blocks_[row.diagonal] = inverse_of_block(blocks_[row.diagonal]);
  }
}

PIPG_VECTORIZED void BlockLu::solve(View<Triple> x) const {
  const auto eliminate = [&](const Row& row, Index first, Index end) {
    for (Index place = first; place < end; ++place) {
      const Triple& known = x[rows_[columns_[place]].index];
      subtract_triple(block_times(blocks_[place], known[0], known[1], known[2]), x[row.index]);
    }
  };
  for (const Row& row : rows_) eliminate(row, row.first, row.diagonal);
  for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
    eliminate(*row, row->diagonal + 1, row->end);
    Triple& own = x[row->index];
    own = block_times(blocks_[row->diagonal], own[0], own[1], own[2]);
  }
}

PIPG_VECTORIZED void BlockLu::solve_transposed(View<Triple> x) const {
  const auto eliminate = [&](const Row& row, Index first, Index end) {
    for (Index place = first; place < end; ++place)
      subtract_triple(times_block(x[row.index], blocks_[place]), x[rows_[columns_[place]].index]);
  };
  for (const Row& row : rows_) {
    x[row.index] = times_block(x[row.index], blocks_[row.diagonal]);
    eliminate(row, row.diagonal + 1, row.end);
  }
  for (auto row = rows_.rbegin(); row != rows_.rend(); ++row)
    eliminate(*row, row->first, row->diagonal);
}

PIPG_VECTORIZED void BlockLu::solve(const std::array<GridView<Pack>, kSize>& x,
                                    const std::vector<std::vector<Index>>& patterns) const {
  const auto times_row = [&](const Block& block, Index row, Index col) {
    return block_times(block, x[0](row, col), x[1](row, col), x[2](row, col));
  };
  const auto eliminate = [&](const Row& row, Index first, Index end) {
    for (Index place = first; place < end; ++place) {
      const Index known = rows_[columns_[place]].index;
      for (const Index col : patterns[known]) {
        const Triple part = times_row(blocks_[place], known, col);
        for (Index s = 0; s < kSize; ++s) x[s](row.index, col) = x[s](row.index, col) - part[s];
      }
    }
  };
  for (const Row& row : rows_) eliminate(row, row.first, row.diagonal);
  for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
    eliminate(*row, row->diagonal + 1, row->end);
    for (const Index col : patterns[row->index]) {
      const Triple own = times_row(blocks_[row->diagonal], row->index, col);
      for (Index s = 0; s < kSize; ++s) x[s](row->index, col) = own[s];
    }
  }
}

}  // namespace pipg
