#include "nonlinear/model/model.hpp"

#include "mpc/problem/validate.hpp"
#include "sets/description.hpp"

namespace pipg {
namespace {

MpcProblem validated_with_sample_time(MpcProblem problem) {
  validate(problem);
  if (problem.duration)
    problem.dt = guess_duration(*problem.duration) / static_cast<double>(problem.horizon);
  return problem;
}

}  // namespace

NonlinearModel::NonlinearModel(MpcProblem problem)
    : given(validated_with_sample_time(std::move(problem))), plant(given) {
  if (plant.equations.nu == 0)
    Where("inputs").fail(
        "expected names, which the dynamics' expressions use; or `unknowns` to choose");
  Guess& guess = given.guess;
  const double duration = given.dt * static_cast<double>(given.horizon);
  for (const bool of_inputs : {false, true}) {
    if ((of_inputs ? guess.u_expressions : guess.x_expressions).empty()) continue;
    const Vector times =
        Vector::LinSpaced(given.horizon + 1, 0, duration).segment(of_inputs ? 0 : 1, given.horizon);
    const Matrix values = evaluate_guess(given, of_inputs, times, duration);
    (of_inputs ? guess.u : guess.x) =
        std::vector<Vector>(values.colwise().begin(), values.colwise().end());
  }
}

NonlinearModel::NonlinearModel(MpcProblem lowered, SymbolicModel expressions)
    : given(validated_with_sample_time(std::move(lowered))),
      plant(std::move(expressions)),
      is_lowered_(true) {}

std::pair<Vector, Vector> NonlinearModel::operating_point() const {
  const MpcCost& cost = given.cost;
  const Index last = given.horizon - 1;
  const Vector input = cost.u_ref.empty() ? Vector::Zero(plant.equations.nu) : cost.u_ref.at(last);
  return {cost.x_ref.empty() ? given.x0 : cost.x_ref.at(last),
          Projector(given.constraints.input_set, input.size())(input)};
}

MpcProblem NonlinearModel::convex_part() {
  MpcProblem convex = given;
  convex.cost.integral = convex.cost.final = convex.cost.sum = "";
  convex.constraints.path = convex.constraints.final = {};
  convex.constraints.obstacles.clear();
  convex.constraints.between_samples = false;
  convex.duration.reset();
  if (!plant.equations.moves_states()) return convex;
  const Index nx = plant.equations.nx;
  Dynamics& dynamics =
      convex.dynamics = {false, Matrix::Identity(nx, nx), Matrix::Zero(nx, plant.equations.nu)};
  if (!plant.equations.disturbances.empty())
    dynamics.E = Matrix::Zero(nx, std::ssize(plant.equations.disturbances));
  if (is_lowered_ || (!given.cost.lqr_terminal && !given.estimator && given.cost.C.size() == 0))
    return convex;

  auto [state, input] = operating_point();
  // Without any reference, a weight pulls the states to 0.
  if (given.cost.lqr_terminal && given.cost.x_ref.empty() && given.cost.y_ref.empty())
    state.setZero();
  plant.linearize({state, input, disturbance_at(given, given.horizon - 1),
                   static_cast<double>(given.horizon - 1),
                   given.dt * static_cast<double>(given.horizon)});
  const Vector drift = plant.next - plant.a.lazyProduct(state) - plant.b.lazyProduct(input);
  if (!drift.allFinite())
    Where("cost.x_ref").fail("the dynamics are not defined at the references of the last stage");
  dynamics.A = plant.a;
  dynamics.B = plant.b;
  dynamics.h = drift;
  return convex;
}

}  // namespace pipg
