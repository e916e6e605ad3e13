#pragma once

#include "nonlinear/methods/iterate.hpp"
#include "termination/residuals.hpp"

namespace pipg {

/// Applies the termination test to a nonlinear problem. At the point of a linearisation, the two
/// have the same KKT conditions. Allocates only when constructed.
class Convergence {
 public:
  /// The iterate must outlive this.
  explicit Convergence(Iterate& iterate);

  /// For a linearised iterate. Records the residuals in the result, unless the violation alone
  /// fails. An interior point is measured where it is projected onto its limits.
  /// The multipliers may be those of limits that give way by `relaxation`, which is within `tol`.
  bool is_stationary(double relaxation = 0);
  /// Whether the integration holds to the tolerance with the steps that it has, or cannot take
  /// more. If not, the iterate must be linearised again.
  bool keeps_integration();
  /// For an iterate that has passed both. Moves it to the point that was measured.
  termination::Reason conclude();

  /// The next check of the integration looks for pulses over the whole horizon.
  void forget_pulses() { has_sought_pulses_ = false; }
  void take_over(const Convergence& other) { has_sought_pulses_ = other.has_sought_pulses_; }

 private:
  termination::DataScale find_scale();
  Quality measure(double relaxation);

  Iterate& iterate_;
  termination::KktVectors room_;
  Stacked point_;
  Stacked origin_;
  Stacked units_;
  Stacked inverse_units_;
  Stacked lower_;
  Stacked upper_;
  Span zeros_;
  bool has_sought_pulses_ = false;
};

}  // namespace pipg
