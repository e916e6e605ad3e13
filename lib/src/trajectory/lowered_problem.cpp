#include "trajectory/lowered_problem.hpp"

#include "mpc/problem/queries.hpp"
#include "trajectory/cost_lowering.hpp"

namespace pipg {
namespace {

ConstSpan column_of(const Matrix& matrix, Index col) {
  return {matrix.col(col).data(), matrix.rows()};
}

}  // namespace

LoweredProblem::LoweredProblem(const TrajectoryProblem& problem, const Instants& instants,
                               const Trajectory& guess, Between between)
    : plan(problem, instants) {
  std::optional<LoweredExpressions> expressions;
  if (problem.has_expressions) expressions = lower_expressions(plan);
  const Index nx = plan.states();
  const Index nu = plan.inputs();
  MpcProblem lowered{.horizon = plan.horizon(), .x0 = first_state(guess)};
  // A conflict then names a state by its number.
  for (Index i = 0; i < nx; ++i) lowered.states.push_back(std::to_string(i));
  lowered.on_infeasible = problem.phase(0).on_infeasible;
  keys_of_rows_ = lower_convex_keys(plan, guess, lowered);
  guessed = {lowered.x0.replicate(1, plan.horizon() + 1), Matrix::Zero(nu, plan.horizon()),
             plan.free_phase >= 0 ? guess.durations[plan.free_phase] : 0};
  if (expressions) {
    lowered.dynamics = {true, Matrix::Zero(nx, nx), Matrix::Zero(nx, nu)};
    if (plan.free_phase >= 0) {
      lowered.duration = problem.phase(plan.free_phase).duration;
      lowered.duration->guess =
          std::clamp(guessed.duration, lowered.duration->lower, lowered.duration->upper);
    }
    watched = std::move(expressions->watched);
    jumps_ = std::move(expressions->jumps);
    model = std::make_unique<NonlinearModel>(std::move(lowered), std::move(expressions->model));
  } else {
    hold_.emplace(plan.first_constant(), problem.nu, arena_);
    Dynamics& dynamics = lowered.dynamics;
    for (const MeshStage& stage : plan.mesh) {
      const Matrix map = discretize(stage, 1);
      dynamics.A.entries.emplace_back(map.leftCols(nx));
      dynamics.B.entries.emplace_back(map.middleCols(nx, nu));
      dynamics.h.entries.emplace_back(map.rightCols(1));
    }
    compress(dynamics.A);
    compress(dynamics.B);
    compress(dynamics.h);
    convex_ = std::move(lowered);
  }
  write_guess(guess, between);
}

Vector LoweredProblem::first_state(const Trajectory& guess) const {
  const TrajectoryProblem& problem = plan.problem;
  Vector state(plan.states());
  state.head(problem.nx) = guess.states.col(0);
  const Vector& previous = problem.phase(0).u_previous;
  if (problem.has_linear_hold)
    state.segment(problem.nx, problem.nu) = previous.size() > 0 ? previous : guess.inputs.col(0);
  Index next = plan.first_constant();
  for (const LoweringPlan::Constant& own : plan.constants) state[next++] = own.origin;
  for (const Index copied : plan.copied_states) state[next++] = copied < 0 ? 0 : state[copied];
  return state;
}

Matrix LoweredProblem::discretize(const MeshStage& stage, double share) {
  const TrajectoryProblem& problem = plan.problem;
  const Index nx = problem.nx;
  const Index nu = problem.nu;
  const Index states = plan.states();
  Matrix map = Matrix::Identity(states, states + plan.inputs() + 1);
  if (!stage.flows()) {
    if (problem.has_linear_hold) map.block(nx, states, nu, nu).setIdentity();
    for (Index j = 0; j < std::ssize(plan.loaders); ++j)
      map(plan.loaders[j].state, states + nu + j) = 1;
    return map;
  }
  const MpcProblem& phase = problem.phase(stage.phase);
  const Dynamics& given = phase.dynamics;
  Vector drift = Vector::Zero(states);
  if (!given.h.empty()) drift.head(nx) = given.h.at(stage.step);
  if (!phase.d.empty())
    drift.head(nx) += given.E.at(stage.step).lazyProduct(phase.d.at(stage.step));
  Matrix a = Matrix::Zero(states, states);
  Matrix b = Matrix::Zero(states, nu);
  a.topLeftCorner(nx, nx) = given.A.at(stage.step);
  const double interval =
      phase.times.size() == 0
          ? phase.dt
          : problem.fixed_duration(stage.phase) * (problem.fraction(stage.phase, stage.step + 1) -
                                                   problem.fraction(stage.phase, stage.step));
  if (problem.has_linear_hold) {
    a.topRightCorner(nx, nu) = given.B.at(stage.step);
    b.bottomRows(nu).diagonal().setConstant(1 / interval);
  } else {
    b = given.B.at(stage.step);
  }
  if (given.continuous) {
    hold_->compute(a, b, drift, interval * (stage.to - stage.from) * share);
    a = hold_->a();
    b = hold_->b();
    copy(hold_->h(), drift);
  }
  map.leftCols(states + nu) << a, b;
  map.rightCols(1) = drift;
  return map;
}

NonlinearPlant::Node LoweredProblem::node_at(const Plan& lowered, Index stage, ConstSpan state,
                                             double share) {
  // The end of a stage must still see that stage's values.
  const auto next = static_cast<double>(stage + 1);
  return {state,
          column_of(lowered.inputs, stage),
          {},
          std::min(static_cast<double>(stage) + share, std::nextafter(next, 0)),
          lowered.duration};
}

Vector LoweredProblem::follow(const Plan& lowered, Index stage, double share, bool reuses_grid) {
  if (model) {
    const NonlinearPlant::Node node = node_at(lowered, stage, column_of(lowered.states, stage), 0);
    if (!reuses_grid) model->plant.advance(node);
    if (reuses_grid || share < 1) model->plant.advance_again(node, share);
    return model->plant.next;
  }
  Vector start(plan.states() + plan.inputs() + 1);
  start << lowered.states.col(stage), lowered.inputs.col(stage), 1;
  return discretize(plan.mesh[stage], share).lazyProduct(start);
}

Vector LoweredProblem::input_of(const Trajectory& guess, Index j) {
  const TrajectoryProblem& problem = plan.problem;
  const MeshStage& stage = plan.mesh[j];
  const Vector state = guessed.states.col(j);
  const Index nu = problem.nu;
  Vector input = Vector::Zero(plan.inputs());
  input.head(nu) = guess.inputs.col(stage.row);
  if (problem.has_linear_hold) {
    input.head(nu) = stage.flows() ? Vector(guess.inputs.col(stage.row + 1) - input.head(nu))
                                   : Vector(input.head(nu) - state.segment(problem.nx, nu));
  }
  if (stage.flows()) return input;
  for (Index k = 0; stage.phase == 0 && k < std::ssize(plan.constants); ++k) {
    const LoweringPlan::Constant& own = plan.constants[k];
    input[plan.loader_of(plan.first_constant() + k)] =
        (own.unknown >= 0 ? guess.unknowns[own.unknown] : guess.durations[own.phase]) - own.origin;
  }
  for (const auto& [loader, limit] : jumps_) {
    const NonlinearLimit& equation = model->plant.equations.limits[limit];
    if (equation.is_off[j]) continue;
    model->plant.evaluate(kWithInputs, node_at(guessed, j, state, 0));
    const double change = -model->plant.output(kWithInputs, equation.output);
    input[loader] = std::isfinite(change) ? change : 0;
  }
  return input;
}

void LoweredProblem::write_guess(const Trajectory& guess, Between between) {
  const TrajectoryProblem& problem = plan.problem;
  const Index nx = problem.nx;
  bool has_states = guess.states.rightCols(guess.states.cols() - 1).array().isFinite().any();
  for (const Phase& phase : problem.phases)
    has_states = has_states || phase.problem.guess.simulates;
  for (Index j = 0; j < plan.horizon(); ++j) {
    const MeshStage& stage = plan.mesh[j];
    guessed.inputs.col(j) = input_of(guess, j);
    Vector given = guess.states.col(stage.row_at_end());
    const bool is_inside = stage.sample_at_end() < 0;
    if (is_inside) given = stage.to * given + (1 - stage.to) * guess.states.col(stage.row);
    const bool keeps = given.allFinite() && !(is_inside && between == Between::kSimulated);
    auto next = guessed.states.col(j + 1);
    next = guessed.states.col(j);
    if (!stage.flows() || (has_states && (!keeps || !plan.copied_states.empty()))) {
      const Vector followed = follow(guessed, j, 1);
      if (followed.allFinite()) next = followed;
    }
    if (keeps) next.head(nx) = given;
    if (problem.has_linear_hold && stage.flows()) {
      next.segment(nx, problem.nu) =
          (1 - stage.to) * guess.inputs.col(stage.row) + stage.to * guess.inputs.col(stage.row + 1);
    }
    if (!model) continue;
    model->given.guess.u.entries.emplace_back(guessed.inputs.col(j));
    if (has_states) model->given.guess.x.entries.emplace_back(next);
  }
}

Plan LoweredProblem::plan_of(const Result& lowered) const {
  const Index nx = plan.states();
  const Index horizon = plan.horizon();
  Plan own{guessed.states,
           Eigen::Map<const Matrix>(&lowered.z[nx * horizon], plan.inputs(), horizon),
           lowered.duration};
  own.states.rightCols(horizon) = Eigen::Map<const Matrix>(lowered.z.data(), nx, horizon);
  return own;
}

Trajectory LoweredProblem::to_trajectory(const Plan& lowered) const {
  const TrajectoryProblem& problem = plan.problem;
  Vector durations(problem.phase_count());
  for (Index k = 0; k < durations.size(); ++k)
    durations[k] = k == plan.free_phase ? lowered.duration : problem.fixed_duration(k);
  Vector unknowns(problem.phase(0).unknowns.size());
  for (Index state = plan.first_constant(); const LoweringPlan::Constant& own : plan.constants) {
    const double value = own.origin + lowered.inputs(plan.loader_of(state++), 0);
    (own.unknown >= 0 ? unknowns[own.unknown] : durations[own.phase]) =
        std::clamp(value, own.lower, own.upper);
  }
  Trajectory trajectory = problem.make_trajectory(durations);
  trajectory.unknowns = unknowns;
  for (Index j = 0; const MeshStage& stage : plan.mesh) {
    if (stage.is_first && !problem.has_linear_hold)
      trajectory.inputs.col(stage.row) = lowered.inputs.col(j).head(problem.nu);
    const auto end = lowered.states.col(++j);
    if (stage.sample_at_end() < 0) continue;
    trajectory.states.col(stage.row_at_end()) = end.head(problem.nx);
    if (problem.has_linear_hold)
      trajectory.inputs.col(stage.row_at_end()) = end.segment(problem.nx, problem.nu);
  }
  const Vector first = trajectory.states.col(0);
  trajectory.states.col(0) = problem.x0;
  for (const Index i : problem.free_x0) trajectory.states(i, 0) = first[i];
  return trajectory;
}

}  // namespace pipg
