#pragma once

#include "api/learnt_parameters.hpp"
#include "api/live_parameters.hpp"
#include "estimation/observer.hpp"
#include "estimation/output_feedback.hpp"
#include "mpc/planner.hpp"
#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/transcription/updates.hpp"
#include "nonlinear/model/model.hpp"

namespace pipg {

/// What stands behind an MpcSolver: one window that moves, its planner, and the input to apply. Of
/// a nonlinear problem the window holds the convex part.
class Controller {
 public:
  /// A later `sample` is for take_over. Throws InvalidInput.
  Controller(MpcProblem&& problem, const Settings& settings, Index sample = 0);

  /// Carries on the other's loop, which stands at the same sample. Throws InvalidInput if the two
  /// problems differ in shape.
  void take_over(Controller& other);

  /// With `most_rounds` of 0, a nonlinear problem has no such limit.
  const Result& solve(std::int64_t most_rounds = 0);
  const Result& step(const VectorView& seen);
  void prepare();
  bool has_ended() const;

  /// A step moves on only when the next call comes, so that its result can still be explained.
  void catch_up();
  Updates& current() {
    catch_up();
    return updates_;
  }
  /// The scaling follows matrices that the user replaces, but not those that only move on a stage.
  template <typename Update>
  void change_matrices(const Update& update) {
    update(current());
    planner->forget_scaling();
  }
  /// A linear cost may be all that gives the objective its unit.
  void change_prices(const Where& where, Track& track, const MatrixView& prices) {
    change_matrices([&](Updates& /*updates*/) { Updates::set_vectors(where, track, prices); });
  }
  void set_state(const VectorView& x0);
  void set_parameter(std::string_view name, const MatrixView& value);
  /// Plans with all that has been set in parameters().values. Throws InvalidInput, and then keeps
  /// the earlier values.
  void follow_parameters();
  /// Throws InvalidInput if the problem's formulas are faulty.
  LiveParameters& parameters();
  bool learns_plant() const { return learnt_ && !observer_->follows_matrices(); }

  /// Throws InvalidInput for a problem that suits only one plan.
  void require_loop() const {
    if (one_plan_) require_closed_loop(*one_plan_);
  }
  bool is_one_plan() const { return one_plan_ != nullptr; }

 private:
  /// Such a problem, of which the window then holds only the outline.
  std::unique_ptr<const MpcProblem> one_plan_;

 public:
  std::unique_ptr<NonlinearModel> model;  ///< Null for a convex problem.
  MpcWindow window;
  std::unique_ptr<Planner> planner;
  Vector input;
  Vector estimate;

 private:
  void reserve_results();
  void choose_input();
  void apply_parameters();
  void plan_with_estimates();

  Updates updates_;
  std::unique_ptr<Observer> observer_;
  std::unique_ptr<OutputFeedback> feedback_;  ///< For transfer functions without an estimator.
  std::unique_ptr<LiveParameters> parameters_;
  std::optional<LearntParameters> learnt_;
  Vector given_x0_;  ///< As they were before the parameters changed.
  Vector given_u_previous_;
  Grid plan_;  ///< The inputs of the last solved or softened sample, which is plan_sample_.
  Index plan_sample_ = -1;
  bool awaits_next_sample_ = false;
  bool has_stopped_ = false;
};

}  // namespace pipg
