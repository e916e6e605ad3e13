#pragma once

#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// Gives the subproblem a convex cost that leads to the same step as the Lagrangian's exact Hessian
/// would. Curvature is passed from stage to stage along the dynamics, and added across the active
/// constraints, as by Verschueren, Zanon, Quirynen and Diehl, "A Sparsity Preserving
/// Convexification Procedure for Indefinite Quadratic Programs Arising in Direct Optimal Control".
/// What is still missing is added to the damping. Allocates only when constructed.
class Convexifier {
 public:
  /// Both must outlive this.
  Convexifier(ShootingProblem& problem, const Scales& scales);

  /// For the point at which the problem is linearised. A damping of 1 makes a step of a whole scale
  /// cost about the cost's scale. The shorter the `last_step`, the more firmly the active
  /// constraints are held. The damping pulls towards the point plus `lead`. Returns the damping
  /// that it took, which is infinite if none will do.
  double write(ConstStacked point, ConstSpan rows, double damping, double last_step,
               ConstSpan lead);
  /// Turns the subproblem's multipliers into the nonlinear problem's, after this step.
  void recover_multipliers(ConstSpan step, Span multipliers);
  void forget() { last_needed_ = 0; }

 private:
  void gather();
  void hold_variables(ConstSpan z);
  void hold_sets(ConstSpan z);
  void hold_rows(ConstStacked point, ConstSpan rows);
  /// Adds weight * (normal'step + excess)^2 / 2, for some of a node's entries.
  void hold(Index node, Index first, ConstSpan normal, double excess, double weight);
  bool factor_pivot(Grid own);
  bool sweep(double damping);
  void add_defects(ConstSpan rows);
  void write_weights(double damping);
  double damping_weight(Index component) const;
  static Grid square_of(Grid all, Index node, Index size) { return {all.row(node), size, size}; }
  double& slope_at(Index node, Index entry) const;

  ShootingProblem& problem_;
  Subproblem& sub_;
  const Scales& scales_;
  const Index nx_;
  const Index width_;
  const Index horizon_;
  double firmness_ = 1;
  double local_damping_ = 0;
  std::vector<BlockWeight> set_weights_;
  double last_needed_ = 0;
  // A row for each node.
  Grid exact_;
  Grid convex_;
  Grid cost_to_go_;
  Span slope_;
  Span force_;  ///< The Lagrangian's gradient, which the bounds and sets must bear.
  Grid scratch_;
  Grid pivot_;
};

}  // namespace pipg
