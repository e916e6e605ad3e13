#pragma once

#include "mpc/planner.hpp"
#include "mpc/transcription/window.hpp"
#include "trajectory/lowered_problem.hpp"

namespace pipg {

/// Solves a trajectory problem through its lowered one. Limits between samples are met by the
/// exchange method: it adds the instants at which a plan passes them, and solves again (Blankenship
/// and Falk, Infinitely constrained optimization problems).
class TrajectorySolver {
 public:
  /// Without a start it takes the problem's guess. Throws InvalidInput.
  TrajectorySolver(TrajectoryProblem given, const Settings& settings,
                   const std::optional<Trajectory>& start = {});

  /// The result is in the user's terms, but for w.
  void solve(const Settings& settings, std::int64_t most_rounds, Result& result);

  /// Whether any limit holds between samples.
  bool exchanges() const;

  // Of the last solve.
  Plan least_violating_plan();
  std::vector<Conflict> conflicts() { return lowered_->to_conflicts(planner_->conflicts()); }
  LoweredProblem& lowered() { return *lowered_; }

  const TrajectoryProblem problem;
  Trajectory solution;

 private:
  void lower(const Trajectory& guess, LoweredProblem::Between between, const Settings& settings);
  /// Returns whether the plan passes a limit between two samples.
  bool add_instants(const Plan& plan, double tol);

  Trajectory start_;
  Instants instants_;
  double depth_ = kInfinity;  ///< The last plan's worst, relative to its limit's spread.
  std::unique_ptr<LoweredProblem> lowered_;
  std::unique_ptr<MpcWindow> window_;
  std::unique_ptr<Planner> planner_;
};

}  // namespace pipg
