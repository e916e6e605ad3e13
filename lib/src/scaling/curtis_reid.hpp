#pragma once

#include "scaling/cone_scaling.hpp"

namespace pipg {

/// Finds factors that bring products of two of them and a size near 1, by robust least squares in
/// logarithms: Curtis and Reid, "On the Automatic Scaling of Matrices for Gaussian Elimination".
/// Unlike an equilibration, its answer follows any change of units exactly. Allocates only when
/// constructed.
class CurtisReidScaling {
 public:
  /// Beside the `count` factors there are three more, named below.
  CurtisReidScaling(Index count, Index most_equations, Arena& arena);

  int one() const { return count_; }
  int cost() const { return count_ + 1; }
  int root_of_cost() const { return count_ + 2; }

  void clear() { equation_count_ = 0; }
  /// Adds the least-squares equation log(size * factor[a] * factor[b]) = 0.
  void add_equation(Index a, Index b, double size, double weight);
  /// Returns the logarithms of the factors, which obey the rules.
  ConstSpan solve(View<const GeometricMeanRule> rules, double tolerance);

 private:
  struct Equation {
    int a;
    int b;
    float log_size;
    float prior_weight;  ///< As given.
    float weight;        ///< Less, if the others contradict it.
  };

  void expand(Span free) const;
  void contract(Span all) const;
  void conjugate_gradients(int steps, double tolerance);

  int count_;
  View<Equation> equations_;
  Index equation_count_ = 0;
  View<const GeometricMeanRule> rules_;
  Grid vectors_;
};

}  // namespace pipg
