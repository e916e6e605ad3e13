#pragma once

#include "methods/monitor.hpp"
#include "methods/newton/augmented_lagrangian.hpp"

namespace pipg {

/// Semismooth Newton steps inside a proximal method of multipliers: Rockafellar, "Augmented
/// Lagrangians and Applications of the Proximal Point Algorithm in Convex Programming", and
/// Hermans, Themelis and Patrinos, "QPALM".
class SemismoothNewton {
 public:
  /// Whether the multipliers of the starting point say which constraints are active.
  enum class Start { kCold, kWarm };

  SemismoothNewton(const StandardForm& form, ConstStacked metric, KktSystem& system)
      : form_(form), system_(system), lagrangian_(form, metric) {}

  /// Takes full steps under a large penalty, each of which solves the problem for one guess of the
  /// active constraints. Gives up as soon as the guesses stop improving.
  void try_full_steps(Monitor& monitor, ConstStacked point, Start start, int budget);

  /// The outer loop, which raises the penalty. With its line search it converges from any point.
  /// Returns when the monitor stops it or it stalls.
  void run(Monitor& monitor, ConstStacked point, Start start);

  void forget_metric() { lagrangian_.forget_metric(); }

 private:
  bool compute_direction(Monitor& monitor);
  double line_search();
  /// Minimises the Lagrangian as it stands, and returns the error there.
  std::optional<double> minimize(Monitor& monitor, double accuracy, bool restores_equalities);
  /// Returns the error if termination was checked.
  std::optional<double> end_step(Monitor& monitor, bool is_minimum);

  const StandardForm& form_;
  KktSystem& system_;
  AugmentedLagrangian lagrangian_;
};

}  // namespace pipg
