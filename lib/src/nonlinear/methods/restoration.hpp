#pragma once

#include "nonlinear/methods/iterate.hpp"

namespace pipg {

/// Feasibility restoration, by the Levenberg-Marquardt method on the squares of the violations.
/// A virtual input for each state, and a slack for each hard expression, give way. All convex
/// limits stay hard. Allocates only when constructed.
class Restoration {
 public:
  /// The iterate must outlive this.
  Restoration(Iterate& iterate, const Settings& settings);

  /// From a linearised iterate, until the sum of squares has fallen well below both its own and
  /// `earlier_squares`. Ends the solve where it cannot.
  Ending restore(double earlier_squares);
  /// The cheapest way: lets the states follow the inputs, if that leaves much less violation.
  bool simulate(double earlier_squares);

  enum class Step { kGains, kSlow, kFails, kInfeasible };
  /// One step from a linearised iterate, which is then no longer so.
  Step take_step(bool is_full = false);

  /// Whether a least violation is perturbed before it is believed. A loop has no time for that.
  bool leaves_saddles = true;

 private:
  bool perturb_iterate(int count);
  void write_cost();
  const Result& solve_subproblem();

  Iterate& iterate_;
  ShootingProblem& problem_;
  Subproblem elastic_;
  Stacked point_;
  Stacked lower_;
  Stacked upper_;
  Span weights_;  ///< Of the variables that give way; 0 for the others.
  Span diagonal_;
  Span linear_;
  Span step_;  ///< In the problem's layout.
  double damping_;
};

}  // namespace pipg
