#pragma once

#include <cstdint>

#include "sets/block_weight.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// What changes in a KKT system from one step to the next.
struct KktWeights {
  ConstStacked intervals;  ///< 0 inside blocks and for the exact equalities.
  ConstSpan proximal;      ///< For each variable; above 0.
  View<const BlockWeight> blocks;
  ConstSpan z{};  ///< Where the Hessian of a smooth part is taken.
  /// The caller asks for the inertia, so a pivot that is not positive is no rounding to be cured.
  bool may_be_indefinite = false;
};

/// The KKT matrix [G E'; E 0] of a Newton or interior step. G is f'' + diag(proximal) + W_D + H'W_K
/// H, and E has the problem's exact equalities.
class KktSystem : public Polymorphic {
 public:
  /// Returns false if G is not positive definite on the null space of E, and does nothing if the
  /// weights are as they were. They must stay so until the last solve.
  virtual bool factor(const KktWeights& weights) = 0;

  /// In the rows of E `rhs` holds the wanted change of Hz, and `solution` receives the multipliers;
  /// the other rows are not touched.
  virtual void solve(ConstStacked rhs, Stacked solution) = 0;

  /// Whether it keeps the rows of H as unknowns, and so offers solve_augmented. It then has no E.
  virtual bool is_augmented() const { return false; }
  /// Solves G d = r + H's for `rhs` = (r, s), without refinement, and writes (d, Hd). A heavy row's
  /// part of Hd comes from its multiplier, since its weight would magnify a product's rounding.
  virtual void solve_augmented(ConstStacked /*rhs*/, Stacked /*solution*/) {}

  /// False if semismooth steps would need the Jacobian of a large semidefinite block as a matrix.
  virtual bool suits_semismooth_steps() const { return true; }

  /// Call when H, P or the metric has changed.
  virtual void forget() = 0;

  /// Of a factorisation and a solve, in the units of StandardForm::iteration_work.
  virtual double work() const = 0;

  /// Every one that was made, whole or from some stage down. The caller may reset it.
  std::int64_t factorizations = 0;
};

}  // namespace pipg
