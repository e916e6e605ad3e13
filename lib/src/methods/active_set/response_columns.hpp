#pragma once

#include "kernels/active_set_kernels.hpp"
#include "problem/least_distance_problem.hpp"

namespace pipg {

/// How all values answer to a constraint's multiplier, for the constraints that have been met. A
/// few such columns give a point without the sweep, in which each stage waits for the one before.
/// Their memory is capped. Allocates only when constructed.
class ResponseColumns {
 public:
  /// The problem must outlive this.
  ResponseColumns(LeastDistanceProblem& problem, const LeastDistanceProblem::Sizes& sizes,
                  const ActiveSetKernels& kernels, Arena& arena);

  /// Call when the problem has been factored anew.
  void forget() { count_ = 0; }
  /// With more active constraints than this, a sweep is quicker.
  Index most_active() const { return chosen_.size(); }

  bool has(Index place) const { return count_ > 0 && slots_[place] >= 0; }
  /// Takes one sweep. Returns false if there is no room.
  bool add(Index place, ConstSpan row);
  /// Chooses the column of the k-th multiplier.
  void choose(Index k, Index place) { chosen_[k] = columns_.row(slots_[place]).data(); }
  /// Writes the values under these multipliers.
  void evaluate(ConstSpan unconstrained, ConstSpan multipliers, Span values) const {
    kernels_.combine_columns({chosen_.data(), multipliers.data(), multipliers.size(), -1},
                             unconstrained.data(), values);
  }

 private:
  LeastDistanceProblem& problem_;
  const ActiveSetKernels& kernels_;
  Grid columns_;
  View<int> slots_;  ///< Of each place's column, or -1.
  View<const double*> chosen_;
  Index count_ = 0;
};

}  // namespace pipg
