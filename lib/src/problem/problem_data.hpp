#pragma once

#include "problem/smooth_part.hpp"
#include "sets/convex_set.hpp"

namespace pipg {

/// A part of D, or of g + K, that is not a box. Its entries lie `stride` apart.
struct Block {
  const ConvexSet* set;
  Index start;
  Index stride;

  Index dim() const { return set->dim(); }
  Index at(Index k) const { return start + k * stride; }

  /// Copies its entries to the front of `room`, and returns them there.
  Span gather(ConstSpan from, Span room) const {
    const Span own = room.first(dim());
    for (Index k = 0; k < own.size(); ++k) own[k] = from[at(k)];
    return own;
  }
  void scatter(ConstSpan own, Span to) const {
    assert(own.size() == dim());
    for (Index k = 0; k < own.size(); ++k) to[at(k)] = own[k];
  }
  void fill(double value, Span to) const {
    for (Index k = 0, count = dim(); k < count; ++k) to[at(k)] = value;
  }
};

/// The vectors and sets of "minimise f(z) with z in D and Hz in g + K", for reading only. A
/// two-sided row is one row. Padding variables are fixed at 0, and padding rows are free.
struct ProblemData {
  Index n = 0;
  Index m = 0;
  /// So many leading rows are equalities that the KKT system holds exactly, such as the dynamics.
  /// Every other row, equality or not, enters it through a penalty or a barrier.
  Index exact_equalities = 0;

  ConstSpan linear;
  ConstSpan diagonal;  ///< Of P.
  bool has_off_diagonal = false;
  SmoothPart* smooth = nullptr;
  double constant = 0;
  double sense = 1;  ///< -1 if the user maximises, and f here is minus theirs.

  ConstStacked lower;  ///< Infinite inside blocks.
  ConstStacked upper;
  ConstStacked offset;       ///< A block's values less this lie in its set. Empty if all zero.
  View<const Block> blocks;  ///< The variables' come first.
  Index blocks_of_d = 0;
  Index largest_block = 0;
  double block_work = 0;  ///< Of projecting onto them all.
  /// If not empty, the blocks may change between solves, to at most `most_blocks` of these sets.
  View<const ConvexSet* const> possible_sets;
  Index most_blocks = 0;
  Index version_of_blocks = 0;

  Index size() const { return n + m; }
  /// The stacked place of the first row after those equalities.
  Index first_penalized_row() const { return n + exact_equalities; }
  View<const Block> variable_blocks() const { return blocks.first(blocks_of_d); }
  View<const Block> row_blocks() const { return blocks.from(blocks_of_d); }
  Span equality_part(Stacked vector) const { return vector.rows().first(exact_equalities); }

  double offset_at(Index i) const { return offset.empty() ? 0 : offset[i]; }
  /// The bound that entry i meets if it moves with this sign.
  double bound_towards(Index i, double sign) const { return sign > 0 ? upper[i] : lower[i]; }
  /// As Block::gather, in the coordinates of the block's set.
  Span gather_less_offset(const Block& block, ConstSpan values, Span room) const {
    const Span own = block.gather(values, room);
    for (Index k = 0; !offset.empty() && k < own.size(); ++k) own[k] -= offset[block.at(k)];
    return own;
  }
};

}  // namespace pipg
