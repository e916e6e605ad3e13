#pragma once

#include <optional>

#include "methods/interior/block_barriers.hpp"
#include "methods/interior/kkt_conjugate_gradients.hpp"
#include "methods/interior/kkt_minimal_residual.hpp"

namespace pipg {

/// The linear equations of an interior step: their right-hand side, their solution by the KKT
/// system's factor, and its refinement. Allocates only when constructed.
class StepEquations {
 public:
  /// The iterate's vectors, which must outlive this.
  struct Iterate {
    InteriorVectors v;
    ConstSpan gradient;
    ConstSpan proximal;
    Stacked scratch;
  };

  /// What a step's errors must be small beside. Lengths are equilibrated.
  struct Sizes {
    double relative_gap;
    double length;
    double primal_residual;  ///< Of the equalities. Only an augmented system needs it.
  };

  StepEquations(const StandardForm& form, ConstStacked metric, KktSystem& system,
                const Iterate& iterate, BlockBarriers& blocks);

  /// Whether it solves for the change of the multipliers, whose rounding shrinks with the step.
  bool is_augmented() const { return minimal_residual_.has_value(); }
  KktWeights weights() const { return {v_.weight, proximal_, blocks_.weights()}; }

  /// Before the first solve from a new start.
  void reset();
  /// Before the first solve at a new iterate. Only an augmented system reads the multipliers.
  void linearize(ConstStacked multipliers, const Sizes& sizes);
  /// Writes the direction for the present forces.
  void solve();
  /// Improves the direction, which the blocks must have followed. Unless that `is_required`, it
  /// does so only if the factor is known to be poor.
  void refine(bool is_required);

  /// Of the exact equalities' multipliers.
  ConstSpan equality_dual_step() const { return equality_dual_step_; }

 private:
  double gradient_length() const;
  double find_dual_residual();
  void add_correction(ConstStacked correction);
  void refine_iteratively();
  void refine_by_conjugate_gradients();
  void refine_by_minimal_residual();

  const StandardForm& form_;
  ConstStacked metric_;
  KktSystem& system_;
  InteriorVectors v_;
  ConstSpan gradient_;
  ConstSpan proximal_;
  Stacked scratch_;
  BlockBarriers& blocks_;
  MethodVectors memory_;
  Stacked rhs_;
  Stacked correction_;
  Span equality_dual_step_;
  Sizes sizes_{};
  std::optional<KktConjugateGradients> conjugate_gradients_;  ///< With semidefinite blocks.

  // For an augmented system.
  std::optional<KktMinimalResidual> minimal_residual_;
  Stacked rhs_without_forces_;
  KktMinimalResidual::Goal goal_{};
  bool factor_is_poor_ = false;
};

}  // namespace pipg
