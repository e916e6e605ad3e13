#include "nonlinear/model/plant.hpp"
#include "mpc/linear_systems/discretize.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/closed_loop.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

Plant plant_of_equations(MpcProblem problem) {
  problem.cost = {};
  problem.constraints = {};
  problem.duration.reset();
  return [plant = std::make_shared<NonlinearPlant>(problem), d = std::move(problem.d)](
             Index step, const Vector& state, const Vector& input) {
    require_size("state", state.size(), plant->equations.nx);
    require_size("input", input.size(), plant->equations.nu);
    plant->advance({state, input, d.empty() ? ConstSpan() : d.at(step), static_cast<double>(step)});
    return plant->next;
  };
}

}  // namespace

Plant linear_plant(Dynamics dynamics, double dt) {
  MpcProblem problem;
  problem.dt = dt;
  problem.dynamics = std::move(dynamics);
  return plant_of(std::move(problem));
}

Plant plant_of(MpcProblem problem) {
  validate_plant(problem);
  if (has_expressions(problem.dynamics)) return plant_of_equations(std::move(problem));
  discretize(problem.dynamics, problem.dt);
  return [held = std::move(problem.dynamics), d = std::move(problem.d)](
             Index step, const Vector& state, const Vector& input) {
    const Matrix& b = held.B.at(step);
    require_size("state", state.size(), b.rows());
    require_size("input", input.size(), b.cols());
    Vector next = held.A.at(step).lazyProduct(state) + b.lazyProduct(input);
    if (!held.h.empty()) next += held.h.at(step);
    if (!d.empty()) next += held.E.at(step).lazyProduct(d.at(step));
    return next;
  };
}

}  // namespace pipg
