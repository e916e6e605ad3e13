#pragma once

#include "nonlinear/integration/rate_points.hpp"

namespace pipg {

/// The LU factors of a sparse matrix of 3 x 3 blocks, in each lane. The lanes share one order of
/// the blocks, so it is chosen for fill alone; that suits matrices that tend to the identity as a
/// step shrinks. Allocates only when constructed.
class BlockLu {
 public:
  static constexpr Index kSize = 3;
  using Triple = std::array<Pack, kSize>;
  using Block = std::array<Triple, kSize>;

  /// The diagonal, and these entries, as far as they lie inside.
  BlockLu(Index size, const std::vector<Partial>& entries, Arena& arena);

  void set_identity();
  /// Null for one that lies outside.
  Block* block_of_entry(Index k) {
    return place_of_entry_[k] < 0 ? nullptr : &blocks_[place_of_entry_[k]];
  }
  void factor();

  void solve(View<Triple> x) const;
  void solve_transposed(View<Triple> x) const;
  /// For several right sides, with a matrix for each of the three components. A row's pattern must
  /// hold that of each row that it is coupled to.
  void solve(const std::array<GridView<Pack>, kSize>& x,
             const std::vector<std::vector<Index>>& patterns) const;

 private:
  struct Row {
    Index index;  ///< Before the ordering.
    Index first;
    Index diagonal;
    Index end;
  };

  std::vector<Row> rows_;
  std::vector<Index> columns_;  ///< Of each block, as a place in rows_.
  std::vector<Index> place_of_entry_;
  std::vector<Index> scattered_;
  View<Block> blocks_;  ///< L, which has unit blocks on its diagonal, and U with those inverted.
};

}  // namespace pipg
