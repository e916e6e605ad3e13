#pragma once

#include "mpc/problem/row_keys.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// Which sides of a row the transcribed problem has: those that were ever finite at set-up.
struct Sides {
  bool lower;
  bool upper;
};

/// Where a linear constraint, a set constraint or a norm lies in the stage problem.
struct PlacedRows {
  Timing timing;
  RowGroupShape shape;
  View<Sides> sides;  ///< Empty if the rows are equalities.
  Index group = -1;
  Stages stages{};  ///< At the current sample.
  /// The stages at which its matrices stand in the group, in force or not.
  Stages covered{};
  bool shares_group = false;
  bool leads_group = true;  ///< It is the first there to hold.
};

/// Gives an MPC problem's constraints and norms their row groups. Where many linear constraints
/// each hold at a few stages they share groups, so that memory does not grow with their number
/// times the horizon.
class RowPlan {
 public:
  /// The problem must be validated. Throws InvalidInput if it is too large.
  RowPlan(const MpcProblem& problem, Arena& arena);

  /// Finds the stages of the rows that count samples.
  void move_to(Index sample, Index live);

  bool has_rate_rows() const { return !rate_sides.empty(); }
  /// Whether u_t must equal u_{t-1}.
  bool is_held(Index t) const { return t >= held_from || (!held_.empty() && held_[t]); }

  List<RowGroupShape> groups;
  List<PlacedRows> rows;      ///< In the order of for_each_row_key.
  Index linear_count;         ///< So many of them are linear constraints.
  Index obstacle_group = -1;  ///< It has a row for each obstacle.
  Index held_from;            ///< From this stage on the input is held.
  View<Sides> rate_sides;
  bool has_moving_rows = false;

 private:
  void plan_rates(const MpcProblem& problem, Arena& arena);
  void share_groups();

  Index horizon_;
  View<bool> held_;
};

}  // namespace pipg
