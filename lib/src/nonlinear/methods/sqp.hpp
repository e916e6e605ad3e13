#pragma once

#include "nonlinear/methods/convergence.hpp"
#include "nonlinear/methods/filter.hpp"
#include "nonlinear/methods/restoration.hpp"
#include "nonlinear/methods/sqp_step.hpp"

namespace pipg {

/// Sequential quadratic programming, which is successive convexification: each round hands a convex
/// subproblem to the stage solver. Allocates only when constructed.
class Sqp {
 public:
  /// All must outlive this.
  Sqp(Iterate& iterate, Convergence& convergence, Restoration& restoration);

  Curvature curvature() const { return step_.curvature(); }

  /// From a linearised iterate to convergence, under Wächter and Biegler's filter line search. It
  /// needs no barriers, and with PIPG no factorisation.
  termination::Reason solve(bool is_warm,
                            std::int64_t most_rounds = std::numeric_limits<std::int64_t>::max());

  // The real-time iteration of Diehl, Bock and Schlöder, "A Real-Time Iteration Scheme for
  // Nonlinear Optimization in Optimal Feedback Control".
  /// Full steps from a linearised iterate, until the limit on the rounds.
  termination::Reason take_full_steps(bool is_warm);
  /// For a linearised iterate, whose initial state is only predicted: writes and solves the
  /// subproblem, so that feedback has no more to do than follow the state.
  void prepare();
  /// The same as take_full_steps, after prepare, when the state has turned out this far off.
  termination::Reason give_feedback(ConstSpan change);

  void take_over(const Sqp& other) { damping_ = other.damping_; }

 private:
  void start(bool is_warm);
  double subproblem_tolerance() const;
  Ending check_termination();
  bool linearize();
  bool search_line();
  void accept(double share);
  Ending take_full_step(Status subproblem);
  termination::Reason finish_full_steps(Status subproblem);

  Iterate& iterate_;
  Convergence& convergence_;
  Restoration& restoration_;
  SqpStep step_;
  Filter filter_;
  double cost_at_singularity_ = kInfinity;
  double damping_ = 0;
  double last_step_ = 1;  ///< The whole of it, in scales.
  bool has_multipliers_ = false;
};

}  // namespace pipg
