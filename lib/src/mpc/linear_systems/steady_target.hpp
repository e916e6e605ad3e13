#pragma once

#include "mpc/linear_systems/steady_state.hpp"
#include "mpc/problem/schedule.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// Corrects the targets of a plant that a schedule's matrices only approximate.
class TargetRefiner {
 public:
  virtual ~TargetRefiner() = default;

  /// How many stages from the first may differ, beyond what the matrices and references show.
  virtual Index distinct_stages() const = 0;
  /// Called for each stage in turn, with its (x, u).
  virtual void refine(Index t, Span target) = 0;
};

/// The target calculation of offset-free MPC: the steady state and input at the reference, under
/// the estimated disturbances. A cost about them leaves no steady offset, whatever R is. Where
/// several inputs would do, it takes the one nearest to u_ref inside the bounds and the linear
/// constraints. Allocates only when constructed.
class SteadyTarget {
 public:
  /// `outputs` is cost.C, or empty for the states. All must outlive this.
  SteadyTarget(const Matrix& outputs, const Schedule& schedule, const StageProblem& stages,
               Arena& arena);

  /// Writes the schedule's targets. The stage problem must have its limits.
  void write_targets(Schedule& schedule, TargetRefiner* refiner);

  /// For another plant than the schedule's, with the weights of its last stage.
  void prepare(const Schedule& now, const MatrixView& a, const MatrixView& b);
  /// The (x, u) of stage t. `drift` is what a sample adds to the state at that stage's references.
  ConstSpan find(const Schedule& now, Index t, ConstSpan drift);

  /// Changes of (x, u) that keep rest and output, orthonormal in R.
  ConstGrid null_space() const { return null_space_.block(0, 0, priced_, nx_ + nu_); }

 private:
  void orthonormalize_null_space();
  double weigh_inputs(ConstSpan a, ConstSpan b) const;
  void measure_drift(const Schedule& now, Index t);
  bool hildreth_step(Index limit, ConstSpan normal, double lower, double upper);
  void keep_inside_limits(Index t);

  const Matrix& outputs_;
  const StageProblem& stages_;
  Index nx_;
  Index nu_;
  SteadyState steady_state_;
  bool is_prepared_ = false;
  Grid root_;
  Grid r_;
  Span weighted_outputs_;
  Grid null_space_;  ///< First those that R prices, and then those that cost nothing.
  Index priced_ = 0;
  Index free_ = 0;
  Span point_;  ///< (x, u).
  Span drift_;
  Grid errors_;
  Span normal_;
  Span slopes_;
  Span multipliers_;
};

}  // namespace pipg
