#include "mpc/problem/queries.hpp"
#include "nonlinear/model/guess_expressions.hpp"
#include "nonlinear/shooting/guess.hpp"
#include "sets/description.hpp"
#include "trajectory/trajectory_problem.hpp"

namespace pipg {
namespace {

Vector input_at_rest(const MpcProblem& phase, Index step, Index nu) {
  const Projector project(input_set_at(phase.constraints, step), nu);
  Vector input = phase.u_previous.size() > 0 ? phase.u_previous
                 : phase.cost.u_ref.empty()  ? Vector::Zero(nu)
                                             : phase.cost.u_ref.at(0);
  for (Index j = 0; j < nu; ++j)
    input[j] = just_inside(input[j], project.lower[j], project.upper[j]);
  return project(input);
}

// With nothing to go by: the reference, or the middle of a box that does not hold it.
Vector state_at_rest(const MpcProblem& phase, Index nx) {
  const Projector project(state_set_at(phase.constraints, 0), nx);
  Vector state = phase.cost.x_ref.empty() ? Vector::Zero(nx) : phase.cost.x_ref.at(0);
  for (Index i = 0; i < nx; ++i) {
    const double lower = project.lower[i];
    const double upper = project.upper[i];
    if (upper - lower < kInfinity && !(lower < state[i] && state[i] < upper))
      state[i] = (lower + upper) / 2;
  }
  return project(state);
}

void guess_phase(const TrajectoryProblem& problem, Index k, Trajectory& all) {
  const MpcProblem& phase = problem.phase(k);
  const Guess& guess = phase.guess;
  const Index first = problem.first_row(k);
  const Index rows = phase.horizon + 1;
  const Vector times = all.times.segment(first, rows);
  auto states = all.states.middleCols(first, rows);
  auto inputs = all.inputs.middleCols(first, rows);
  if (!guess.x_expressions.empty()) states = evaluate_guess(phase, false, times, all.durations[k]);
  if (!guess.u_expressions.empty()) inputs = evaluate_guess(phase, true, times, all.durations[k]);
  for (Index step = 0; step < rows; ++step) {
    if (!guess.x.empty()) states.col(step) = guess.x.at(step - 1);
    if (!guess.u_expressions.empty()) continue;
    const bool repeats = step > 0 && phase.constraints.input_set_by_stage.empty();
    inputs.col(step) = !guess.u.empty() ? guess.u.at(step)
                       : repeats        ? Vector(inputs.col(step - 1))
                                        : input_at_rest(phase, step, problem.nu);
  }
}

}  // namespace

Trajectory first_guess(const TrajectoryProblem& problem) {
  Vector durations(problem.phase_count());
  for (Index k = 0; k < durations.size(); ++k) durations[k] = problem.guessed_duration(k);
  Trajectory guess = problem.make_trajectory(durations);
  for (Index k = 0; k < durations.size(); ++k) {
    try {
      guess_phase(problem, k, guess);
    } catch (const InvalidInput& error) {
      throw InvalidInput(problem.prefix(k) + error.path(), error.reason());
    }
  }
  for (Index k = 0; const Unknown& unknown : problem.phase(0).unknowns)
    guess.unknowns[k++] = guess_unknown(unknown);
  const Vector guessed = guess.states.col(0).allFinite()
                             ? Vector(guess.states.col(0))
                             : state_at_rest(problem.phase(0), problem.nx);
  guess.states.col(0) = problem.x0;
  for (const Index i : problem.free_x0) guess.states(i, 0) = guessed[i];
  return guess;
}

}  // namespace pipg
