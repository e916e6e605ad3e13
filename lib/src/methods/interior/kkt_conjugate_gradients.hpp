#pragma once

#include "problem/method_vectors.hpp"

namespace pipg {

/// Solves a KKT system without exact equalities by conjugate gradients, with its factor as the
/// preconditioner. Near the end of a semidefinite program, forming the matrix rounds a few of its
/// eigenvalues away. Plain refinement then diverges, and this takes a step for each.
class KktConjugateGradients {
 public:
  /// All three must outlive this.
  KktConjugateGradients(const StandardForm& form, ConstStacked metric, KktSystem& system);

  /// The weights are those of the factor. Writes the iterate with the least equilibrated residual,
  /// with H times it, and stops once that is below the goal.
  void solve(const KktWeights& weights, ConstSpan rhs, double goal, Stacked solution);

 private:
  double residual_length() const;

  const StandardForm& form_;
  ConstStacked metric_;
  KktSystem& system_;
  MethodVectors memory_;
  Stacked residual_;
  Stacked iterate_;
  Stacked direction_;
  Stacked product_;
  Span scratch_;
};

}  // namespace pipg
