#pragma once

#include <array>

#include "problem/standard_form.hpp"

namespace pipg {

/// Refines a step (dz, d) of an augmented KKT system, whose equations are the dual residual's and
/// H dz = d. The factor preconditions the generalised conjugate residual method of Eisenstat, Elman
/// and Schultz, "Variational Iterative Methods for Nonsymmetric Systems of Linear Equations". That
/// also removes the shift of a factor that needed one, where plain refinement would stall.
/// Allocates only when constructed.
class KktMinimalResidual {
 public:
  /// The errors that may be left, as equilibrated lengths.
  struct Goal {
    double dual;
    double primal;
  };

  KktMinimalResidual(const StandardForm& form, ConstStacked metric, KktSystem& system);

  /// Writes the correction for these residuals, which it overwrites. Returns false if there is
  /// none, as when they meet the goal.
  bool solve(const KktWeights& weights, Goal goal, Stacked residual, Stacked correction);

 private:
  static constexpr int kMostSteps = 7;

  double inner_product(ConstStacked a, ConstStacked b) const;
  void precondition(const KktWeights& weights, ConstStacked residual, Stacked direction);
  void multiply(const KktWeights& weights, ConstStacked direction, Stacked product);

  const StandardForm& form_;
  ConstStacked metric_;
  KktSystem& system_;
  Goal goal_{};
  Stacked scratch_;
  std::array<Stacked, kMostSteps> directions_;
  std::array<Stacked, kMostSteps> products_;  ///< Orthonormal.
};

}  // namespace pipg
