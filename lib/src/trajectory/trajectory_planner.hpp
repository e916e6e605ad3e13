#pragma once

#include "trajectory/trajectory_solver.hpp"

namespace pipg {

/// What a controller's window holds for a problem that suits only one plan: its first state, its
/// sizes and its parameters. Throws InvalidInput.
MpcProblem outline_of_plan(MpcProblem problem);

/// Plans a problem that needs lowering. It lowers it again, and so allocates, after each change.
class TrajectoryPlanner final : public Planner {
 public:
  /// The window holds the problem's convex part, or else its outline, and must outlive this. Throws
  /// InvalidInput.
  TrajectoryPlanner(MpcProblem problem, MpcWindow& window, const Settings& settings);

  const Settings& settings() const override { return settings_; }
  void set_settings(const Settings& settings) override { settings_ = settings; }
  void reserve_result(Index /*size*/) override {}
  void add_setup_time(double seconds) override { setup_seconds_ += seconds; }

  void set_start(const VectorView& z, const VectorView& w) override;
  void take_start(Planner& other) override;
  void shift() override;
  void forget_scaling() override {}
  void follow_parameters(ConstSpan values) override;

  void refresh() override;
  void prepare() override {}
  void discard_preparation() override { is_stale_ = true; }
  const Result& solve(std::int64_t most_rounds) override;
  bool write_inputs(Grid inputs) const override;

  Plan least_violating_plan() override { return solver_->least_violating_plan(); }
  std::vector<Conflict> conflicts() override { return solver_->conflicts(); }

 private:
  void lower_again();

  MpcProblem given_;
  MpcWindow& window_;
  Settings settings_;
  std::unique_ptr<TrajectorySolver> solver_;
  std::optional<Trajectory> start_;
  bool is_stale_ = false;
  Result result_;
  double setup_seconds_ = 0;
};

}  // namespace pipg
