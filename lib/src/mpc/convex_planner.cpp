#include "mpc/convex_planner.hpp"

#include "mpc/diagnosis/conflicts.hpp"

namespace pipg {

ConvexPlanner::ConvexPlanner(MpcWindow& window, const Settings& settings)
    : window_(window),
      engine_(window.stages.data(), window.operators, window.links, window.workspace, settings),
      failed_(window.stages, window.workspace.arena) {
  engine_.shift_point = [&window](Stacked point) { window.shift(point); };
  if (window.problem.on_infeasible == OnInfeasible::kSoften)
    least_violation_ = std::make_unique<LeastViolation>(window, failed_);
}

void ConvexPlanner::take_start(Planner& other) {
  auto& theirs = dynamic_cast<ConvexPlanner&>(other);
  if (window_.plan.groups == theirs.window_.plan.groups &&
      window_.stages.rows() == theirs.window_.stages.rows())
    engine_.take_start(theirs.engine_);
}

void ConvexPlanner::shift() {
  engine_.shift_start();
  // The rest of a plan is optimal, unless the plant has left it.
  if (window_.problem.shrinking_horizon) engine_.test_start();
}

void ConvexPlanner::refresh() {
  if (window_.refresh()) engine_.forget_matrices();
}

// A problem on the edge of feasibility may end in doubt, and needs the same help.
const Result& ConvexPlanner::solve(std::int64_t /*most_rounds*/) {
  const Result& result = engine_.solve();
  is_explained_ = false;
  if (result.status != Status::kPrimalInfeasible && result.status != Status::kNumericalError)
    return result;
  failed_.record(window_);
  if (window_.problem.on_infeasible == OnInfeasible::kSoften) {
    const Stopwatch softening;
    is_explained_ = least_violation_->find(engine_.settings());
    engine_.add_solve_time(softening.seconds());
  }
  return result;
}

bool ConvexPlanner::write_inputs(Grid inputs) const {
  const Index nx = window_.stages.nx;
  if (engine_.result().status == Status::kSolved) {
    copy_inputs(engine_.result(), nx, inputs);
    return true;
  }
  if (!is_explained_ || window_.problem.on_infeasible != OnInfeasible::kSoften) return false;
  for (Index t = 0; t < inputs.rows(); ++t) {
    for (Index j = 0; j < inputs.cols(); ++j) inputs(t, j) = least_violation_->value(nx + j, t);
  }
  return true;
}

bool ConvexPlanner::explain() {
  if (engine_.result().status != Status::kPrimalInfeasible) return false;
  if (!least_violation_) least_violation_ = std::make_unique<LeastViolation>(window_, failed_);
  if (!is_explained_) is_explained_ = least_violation_->find(engine_.settings());
  return is_explained_;
}

Plan ConvexPlanner::least_violating_plan() {
  if (!explain()) return {};
  const LeastViolation& found = *least_violation_;
  const StageProblem& stages = window_.stages;
  const Index horizon = found.problem().live();
  Plan plan{Matrix(stages.nx, horizon + 1), Matrix(stages.nu, horizon)};
  for (Index i = 0; i < stages.nx; ++i) plan.states(i, 0) = stages.x0()[i];
  for (Index t = 0; t < horizon; ++t) {
    for (Index i = 0; i < stages.nx; ++i) plan.states(i, t + 1) = found.value(i, t);
    for (Index j = 0; j < stages.nu; ++j) plan.inputs(j, t) = found.value(stages.nx + j, t);
  }
  return plan;
}

std::vector<Conflict> ConvexPlanner::conflicts() {
  if (!explain()) return {};
  return list_conflicts(window_.problem, *least_violation_);
}

}  // namespace pipg
