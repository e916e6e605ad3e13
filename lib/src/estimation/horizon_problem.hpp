#pragma once

#include "estimation/kalman_filter.hpp"
#include "mpc/transcription/placed_sets.hpp"
#include "solver/engine.hpp"
#include "stages/operators/stage_operators.hpp"

namespace pipg {

/// One sample of a moving horizon.
struct HorizonNode {
  struct Point {
    Vector state;
    /// In standard deviations: what the process has added on the way here, or at the oldest node
    /// how far the state lies from the arrival cost's mean.
    Vector noise;
  };

  Vector measured;
  Conditions lead_up;  ///< Of the sample before.
  Conditions reading;
  Vector lower;
  Vector upper;
  Index first_part = 0;  ///< The state set's parts that are not boxes, among the window's.
  Index end_part = 0;

  Tangent process;  ///< From the node before.
  Tangent sensor;
  Point now;
  // Of a Gauss-Newton step.
  Point start;
  Point goal;
  Vector multipliers;  ///< Of the process.
};

/// Least squares over a moving horizon, under its nodes' tangents. Stage t of the stage problem has
/// the noise of node t for its input, so covariances may be singular. Allocates only when
/// constructed.
class HorizonProblem {
 public:
  using Nodes = View<HorizonNode>;

  /// The design and the sets must outlive this.
  HorizonProblem(const FilterDesign& design, const PlacedSets& sets, Index horizon);

  /// Also gives the oldest node the noise that leads to its state.
  void set_arrival(const KalmanFilter& arrival, HorizonNode& oldest);
  /// Writes the nodes' goals and multipliers, or returns false. Bounds that no noise can meet are
  /// left out.
  bool solve(Nodes nodes);

  /// The cost of the present point, with an exact penalty on the gaps in the process.
  double merit(Nodes nodes);
  /// From the present point to the goal, in standard deviations.
  double step_length(Nodes nodes);
  void project(HorizonNode& node) const;

 private:
  void write_stage(Index t, const HorizonNode& node);
  void write_limits(Nodes nodes);
  bool run_engine();

  const Index size_;
  View<const StageSet> parts_;  ///< Those of the window, of which the state set's are declared.
  const Index first_part_;
  Matrix whitening_;  ///< The inverse root of the measurements' covariance.
  Matrix process_root_;
  Matrix arrival_root_;
  Vector arrival_mean_;
  Matrix whitened_;
  Matrix square_;
  Vector zero_;
  Vector gap_;
  Vector error_;
  Vector residual_;

  Workspace workspace_;
  StageProblem stages_;
  StageOperators operators_;
  Links no_links_;
  Engine engine_;
  Stacked origin_;
};

}  // namespace pipg
