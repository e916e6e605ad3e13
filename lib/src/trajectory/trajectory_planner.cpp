#include "trajectory/trajectory_planner.hpp"

#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/problem/validate.hpp"
#include "trajectory/snapshot.hpp"

namespace pipg {

// Its other numbers do not follow a parameter, and a phase may have parameters of its own.
MpcProblem outline_of_plan(MpcProblem problem) {
  validate(problem);
  const Index nx = problem.x0.size();
  MpcProblem outline{.horizon = 1, .x0 = problem.x0};
  outline.dynamics = {false, Matrix::Identity(nx, nx),
                      Matrix::Zero(nx, std::max<Index>(count_inputs(problem), 1))};
  outline.parameters = problem.parameters;
  outline.array_parameters = problem.array_parameters;
  outline.fixed_parameters = problem.fixed_parameters;
  outline.formulas = problem.formulas;
  if (problem.phases.empty()) return outline;
  outline.fixed_parameters.clear();
  for (const Parameter& own : problem.parameters) outline.fixed_parameters.push_back(own.name);
  for (const ArrayParameter& own : problem.array_parameters)
    outline.fixed_parameters.push_back(own.name);
  return outline;
}

TrajectoryPlanner::TrajectoryPlanner(MpcProblem problem, MpcWindow& window,
                                     const Settings& settings)
    : given_(std::move(problem)), window_(window), settings_(settings) {
  validate(given_);
  lower_again();
}

void TrajectoryPlanner::lower_again() {
  const Schedule& now = window_.schedule;
  MpcProblem current = key_of_one_plan(given_).empty() ? take_snapshot(given_, window_) : given_;
  copy(now.x0, current.x0);
  TrajectoryProblem problem(std::move(current), now.sample);
  if (start_ &&
      (start_->states.cols() != problem.rows() || start_->states.rows() != problem.nx ||
       start_->inputs.rows() != problem.nu || start_->durations.size() != problem.phase_count() ||
       start_->unknowns.size() != std::ssize(problem.phase(0).unknowns)))
    start_.reset();
  for (Index i = 0; start_ && i < problem.nx; ++i) {
    if (std::count(problem.free_x0.begin(), problem.free_x0.end(), i) == 0)
      start_->states(i, 0) = now.x0[i];
  }
  solver_ = std::make_unique<TrajectorySolver>(std::move(problem), settings_, start_);
  is_stale_ = false;
}

void TrajectoryPlanner::set_start(const VectorView& z, const VectorView& /*w*/) {
  const TrajectoryProblem& problem = solver_->problem;
  require_vector("z", z, problem.to_vector(problem.from_vector(z)).size());
  const Trajectory start = problem.from_vector(z);
  for (const double duration : start.durations) require_positive("z", duration);
  start_ = start;
  is_stale_ = true;
}

void TrajectoryPlanner::take_start(Planner& other) {
  if (const auto* theirs = dynamic_cast<TrajectoryPlanner*>(&other)) start_ = theirs->start_;
  is_stale_ = true;
}

void TrajectoryPlanner::shift() {
  is_stale_ = true;
  if (!start_) return;
  const Index rows = window_.schedule.live() + 1;
  const Trajectory last = *start_;
  start_->states.resize(Eigen::NoChange, rows);
  start_->inputs.resize(Eigen::NoChange, rows);
  for (Index row = 0; row < rows; ++row) {
    start_->states.col(row) = last.states.col(std::min(row + 1, last.states.cols() - 1));
    start_->inputs.col(row) = last.inputs.col(std::min(row + 1, last.inputs.cols() - 2));
  }
}

void TrajectoryPlanner::follow_parameters(ConstSpan values) {
  const double* next = values.data();
  for (Parameter& own : given_.parameters) own.value = *next++;
  for (ArrayParameter& own : given_.array_parameters) {
    for (double& entry : own.value.reshaped()) entry = *next++;
  }
}

void TrajectoryPlanner::refresh() {
  const ConstSpan x0 = window_.schedule.x0;
  if (is_stale_ || !std::equal(x0.begin(), x0.end(), solver_->problem.x0.data())) lower_again();
}

const Result& TrajectoryPlanner::solve(std::int64_t most_rounds) {
  solver_->solve(settings_, most_rounds, result_);
  result_.setup_seconds = std::exchange(setup_seconds_, 0);
  if (result_.status == Status::kSolved || result_.status == Status::kIterationLimit)
    start_ = solver_->solution;
  return result_;
}

// As the planner behind it would choose.
bool TrajectoryPlanner::write_inputs(Grid inputs) const {
  const TrajectoryProblem& problem = solver_->problem;
  const bool is_cut_short =
      result_.status == Status::kIterationLimit || result_.status == Status::kTimeLimit;
  Matrix planned;
  if (result_.status == Status::kSolved || (problem.has_expressions && is_cut_short)) {
    planned = solver_->solution.inputs;
  } else if (given_.on_infeasible == OnInfeasible::kSoften) {
    planned = solver_->least_violating_plan().inputs;
  }
  if (planned.size() == 0) return false;
  for (Index t = 0; t < inputs.rows(); ++t) {
    for (Index j = 0; j < problem.nu; ++j)
      inputs(t, j) = planned(j, std::min(t, problem.phase(0).horizon - 1));
  }
  return true;
}

}  // namespace pipg
