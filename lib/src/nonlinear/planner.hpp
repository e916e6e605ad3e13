#pragma once

#include "mpc/planner.hpp"
#include "nonlinear/methods/solver.hpp"
#include "nonlinear/model/model.hpp"
#include "nonlinear/shooting/rest_point.hpp"
#include "nonlinear/shooting/rollout.hpp"

namespace pipg {

/// The nonlinear methods, on the window's convex problem and the model's expressions.
class NonlinearPlanner final : public Planner {
 public:
  /// The window holds the model's convex part. Both must outlive this. Throws InvalidInput.
  NonlinearPlanner(NonlinearModel& model, MpcWindow& window, const Settings& settings);

  const Settings& settings() const override { return settings_; }
  void set_settings(const Settings& settings) override { settings_ = settings; }
  void reserve_result(Index size) override;
  void add_setup_time(double seconds) override { setup_seconds_ += seconds; }

  void set_distance_of_guess(double distance) { solver_.distance_of_guess = distance; }
  void set_start(const VectorView& z, const VectorView& w) override;
  void take_start(Planner& other) override;
  void shift() override;
  /// Each solve finds its scales afresh.
  void forget_scaling() override {}

  void refresh() override { problem_.window.refresh(rest_point_.get()); }
  void prepare() override;
  void discard_preparation() override { solver_.discard_preparation(); }
  const Result& solve(std::int64_t most_rounds) override;
  bool write_inputs(Grid inputs) const override;

  Plan least_violating_plan() override { return has_rollout_ ? rollout_.plan() : Plan(); }
  std::vector<Conflict> conflicts() override;

 private:
  /// Calls visit(place in w, place in the point, and that of a soft row's upper side or -1).
  template <typename Visit>
  void for_each_multiplier(const Visit& visit);
  Index added_variables() const { return problem_.equations.has_free_duration ? 1 : 0; }

  void write_vectors();

  Settings settings_;
  ShootingProblem problem_;
  Stacked convex_point_;
  std::unique_ptr<RestPoint> rest_point_;  ///< Only for equations with an estimated disturbance.
  Rollout rollout_;
  NonlinearSolver solver_;
  Index added_rows_ = 0;
  /// Of a locally infeasible solve, whose inputs lead to finite states.
  bool has_rollout_ = false;
  Vector predicted_state_;
  Result result_;
  SpareVectors spares_;
  double setup_seconds_ = 0;
};

}  // namespace pipg
