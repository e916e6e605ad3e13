#pragma once

#include "mpc/linear_systems/steady_target.hpp"
#include "mpc/transcription/placed_sets.hpp"
#include "mpc/transcription/stage_links.hpp"
#include "mpc/transcription/tracking_cost.hpp"
#include "stages/operators/stage_operators.hpp"

namespace pipg {

/// An MPC problem at its current sample, as a stage problem. Values flow one way: from `problem`,
/// which only LiveNumbers changes, through the schedule, to `stages`. Allocates only when
/// constructed.
class MpcWindow {
 public:
  /// A later `sample` takes over a running loop, and the values by stage count from there. Throws
  /// InvalidInput.
  explicit MpcWindow(MpcProblem&& given, const Kernels& kernels = best_kernels(), Index sample = 0);
  explicit MpcWindow(const MpcProblem& given, const Kernels& kernels = best_kernels(),
                     Index sample = 0)
      : MpcWindow(MpcProblem(given), kernels, sample) {}

  /// Moves the schedule on by one sample.
  void advance();
  void set_previous_input(ConstSpan input);
  /// Brings the stage problem up to the schedule. Returns whether H, P or the blocks have changed.
  bool refresh(TargetRefiner* refiner = nullptr);

  /// The discrete ones, as at set-up.
  const Dynamics& dynamics() const {
    return problem.dynamics.continuous ? discretized_ : problem.dynamics;
  }
  /// Only with an estimator of disturbances.
  const SteadyTarget& target() const { return *target_; }
  StandardForm form() { return {stages.data(), operators, workspace}; }
  /// Moves a point on by one stage, repeating its last.
  void shift(Stacked point);
  /// The same for any vector of this horizon, whatever its multipliers then are.
  void shift_stages(Span point) const;
  /// Onto the input set of the current sample.
  void project_input(Span input) const { stages.project_input(0, input); }

 private:
  friend class LiveNumbers;

  MpcProblem own_problem_;
  Dynamics discretized_;  ///< Empty if the problem's are discrete.

 public:
  const MpcProblem& problem = own_problem_;  ///< Validated.
  Workspace workspace;
  Schedule schedule;
  TrackingCost cost;
  RowPlan plan;
  PlacedSets sets;
  StageProblem stages;
  StageOperators operators;
  StageLinks links;

 private:
  void write_dynamics();
  void write_rates();
  void write_rows(Index index);
  void write_row_bounds(Index index, Stages run, Index entry);
  void write_obstacles();
  void retire_stages();
  void relink();

  std::optional<SteadyTarget> target_;
  Span scratch_;
};

}  // namespace pipg
