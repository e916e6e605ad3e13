#pragma once

#include "scaling/cone_scaling.hpp"

namespace pipg {

/// Finds factors that bring products of two of them and a size near 1, by a robust fit in
/// logarithms after Curtis and Reid. Unlike an equilibration, its answer follows any change of
/// units exactly. Allocates only when constructed.
class CurtisReidScaling {
 public:
  /// Beside the `count` factors there are three more, named below.
  CurtisReidScaling(Index count, Index most_wishes, Arena& arena);

  int one() const { return count_; }
  int cost() const { return count_ + 1; }
  int root_of_cost() const { return count_ + 2; }

  void clear() { wish_count_ = 0; }
  /// Wishes that size * factor[a] * factor[b] be 1.
  void wish(Index a, Index b, double size, double weight);
  /// Returns the logarithms of the factors, which obey the rules.
  ConstSpan solve(View<const MeanUnit> rules);

 private:
  struct Wish {
    int a;
    int b;
    float log_size;
    float trust;   ///< As given.
    float weight;  ///< Less, if the others contradict it.
  };

  void expand(Span free) const;
  void contract(Span all) const;
  void descend(int steps);

  int count_;
  View<Wish> wishes_;
  Index wish_count_ = 0;
  View<const MeanUnit> rules_;
  Grid vectors_;
};

}  // namespace pipg
