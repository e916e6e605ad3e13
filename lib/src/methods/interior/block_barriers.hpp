#pragma once

#include "methods/interior/barriers/barrier.hpp"
#include "methods/interior/interval_barrier.hpp"
#include "problem/block_memory.hpp"

namespace pipg {

/// The counterpart of IntervalBarrier for a problem's blocks. Allocates only when constructed.
class BlockBarriers {
 public:
  BlockBarriers(const StandardForm& form, const InteriorVectors& shared);

  /// Whether every block has a barrier. If not, nothing else may be called.
  bool cover_all() const { return cover_all_; }
  View<const BlockWeight> weights() const { return weights_; }

  /// Call before a start, since the blocks may have changed.
  void follow_blocks();

  /// For the starting point: sets a quadratic penalty on the distance from each set's point nearest
  /// to 0.
  void pull_towards_sets(double strength);
  /// The largest equilibrated distance of a block from its set.
  double violation() const;

  double start(double least_slack, double product);
  /// Returns NaN if rounding has put a slack or a multiplier on its cone's boundary.
  double predict();
  void correct(double target, double second_order);
  void follow(ConstStacked direction, bool is_more);
  void measure(BarrierStep& step);
  void move(double primal, double dual);
  void write_multipliers(Stacked stacked, bool after_step) const;

  // For a line search, as in Barrier.
  void limit_step(double boundary, double& primal, double& dual);
  void take_step(double primal, double dual, double product);

  // Sums over the barriers; the residuals are equilibrated.
  double residual() const;
  double lift_after(double step) const;
  double value_after(double step) const;
  double slope() const;

 private:
  Span gather_values(const Block& block) const {
    return form_.gather_less_offset(block, v_.value, first_);
  }
  /// At the front of second_.
  Span nearest_to(const Block& block, ConstSpan values) const;
  View<const BarrierPointer> barriers_of(Index b) const;

  const StandardForm& form_;
  InteriorVectors v_;
  bool cover_all_ = true;
  BlockMemory memory_;
  BarrierList barriers_;
  List<Index> ends_;  ///< Of each block's barriers.
  List<BlockWeight> weights_;
  Span first_;
  Span second_;
};

}  // namespace pipg
