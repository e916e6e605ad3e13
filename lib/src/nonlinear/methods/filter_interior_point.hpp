#pragma once

#include "nonlinear/methods/barrier_problem.hpp"
#include "nonlinear/methods/convergence.hpp"
#include "nonlinear/methods/jam_detector.hpp"
#include "nonlinear/methods/restoration.hpp"

namespace pipg {

/// The primal-dual interior point of Wächter and Biegler, "On the Implementation of an
/// Interior-Point Filter Line-Search Algorithm for Large-Scale Nonlinear Programming", with one
/// Riccati factorisation for each step as in Vanroye et al., "FATROP: A Fast Constrained Optimal
/// Control Problem Solver for Robot Trajectory Optimization and Control". It ends only where the
/// reduced Hessian has no negative curvature. Allocates only when constructed.
class FilterInteriorPoint {
 public:
  /// Only a warm start keeps its multipliers. A retry begins farther inside, and takes shorter
  /// steps.
  enum class Start { kCold, kWarm, kRetry };

  /// All must outlive this.
  FilterInteriorPoint(Iterate& iterate, Convergence& convergence, Restoration& restoration);

  bool is_usable() const { return barrier_.is_usable(); }

  /// From a linearised iterate. A cold one may be known to be within `distance` scales of a
  /// solution.
  termination::Reason solve(Start from, double distance);

 private:
  bool start(double mu, double push, bool is_warm);
  Ending iterate_once();
  void update_barrier_parameter();
  bool factor_with_inertia_correction();
  Ending take_step();
  double find_step();
  bool search_line();
  bool try_second_order_corrections(double first_share, Filter::Point from, Filter::Point trial);
  void accept(double share);
  Ending linearize();
  double needed_accuracy() const;
  bool rescale();
  Ending check_termination();
  bool tighten_bounds();
  bool leave_saddle();
  Ending recover();
  Ending restart();
  Ending retreat();

  double tol() const { return iterate_.rounds.tol(); }
  bool problem_has_corners() const { return !iterate_.problem.equations.corners.empty(); }
  bool round_corners();
  double relaxation() const;
  double boundary() const;

  Iterate& iterate_;
  Convergence& convergence_;
  Restoration& restoration_;
  BarrierProblem barrier_;
  Filter filter_;
  Span last_integrable_;  ///< The iterate at the last check that the integration passed.
  JamDetector jam_;
  BarrierProblem::Errors errors_;

  struct SolveState {
    double mu = 0;
    double accuracy = 0;              ///< Of the integration.
    double regularization = 0;        ///< Of the last step.
    double last_regularization = 0;   ///< That was needed, at any step.
    double least_regularization = 0;  ///< After a line search that failed.
    double extra_decay = 1;           ///< Of the regularisation, while each first try succeeds.
    double last_step = 0;             ///< In scales.
    double longest_step = 0;
    double inconsistency = 0;           ///< That the last step left.
    double cost_at_saddle = kInfinity;  ///< The last that was left.
    double restored_squares = kInfinity;
    int tiny_steps = 0;
    int steps_at_mu = 0;
    int barrier_increases = 0;
    int late_restarts = 0;
    int retreats = 0;      ///< From points that cannot be integrated.
    int widenings = 0;     ///< Of the relaxation, where the limits leave no interior.
    bool is_warm = false;  ///< And has not jammed yet.
  };
  SolveState state_;
};

}  // namespace pipg
