#pragma once

#include "mpc/linear_systems/discretize.hpp"
#include "nonlinear/model/model.hpp"
#include "pipg/solver.hpp"
#include "trajectory/lowering_plan.hpp"

namespace pipg {

/// A trajectory problem on one mesh, as a plain MPC problem; and the way between the two.
class LoweredProblem {
 public:
  /// Where a guess has its states between samples: on the straight line, or as the plant goes.
  enum class Between { kStraight, kSimulated };

  /// The problem must outlive this. Throws InvalidInput.
  LoweredProblem(const TrajectoryProblem& problem, const Instants& instants,
                 const Trajectory& guess, Between between);

  /// What the window holds: all of it, or the convex part beside the model.
  MpcProblem convex_part() { return model ? model->convex_part() : convex_; }

  /// Plans of the lowered problem have a column for each of its nodes and stages.
  Plan plan_of(const Result& lowered) const;
  Trajectory to_trajectory(const Plan& lowered) const;
  std::vector<Conflict> to_conflicts(const std::vector<Conflict>& lowered) const;

  /// The lowered state after a share of a stage. `reuses_grid` says that the last call was for the
  /// same stage of the same plan.
  Vector follow(const Plan& lowered, Index stage, double share, bool reuses_grid = false);
  /// For the model's plant. The plan, and the state, must outlive it.
  static NonlinearPlant::Node node_at(const Plan& lowered, Index stage, ConstSpan state,
                                      double share);

  LoweringPlan plan;
  std::unique_ptr<NonlinearModel> model;  ///< Null for a convex problem.
  std::vector<WatchedRelation> watched;
  Plan guessed;

 private:
  Vector first_state(const Trajectory& guess) const;
  Vector input_of(const Trajectory& guess, Index j);
  void write_guess(const Trajectory& guess, Between between);
  /// [A B h] of the lowered problem, over a share of a stage.
  Matrix discretize(const MeshStage& stage, double share);

  MpcProblem convex_;
  std::vector<std::string> keys_of_rows_;
  std::vector<std::pair<Index, Index>> jumps_;
  Arena arena_;
  std::optional<ZeroOrderHold> hold_;
};

}  // namespace pipg
