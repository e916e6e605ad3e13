#include "nonlinear/model/plant.hpp"

#include "support/numeric.hpp"

namespace pipg {

NonlinearPlant::NonlinearPlant(SymbolicModel model)
    : equations(std::move(model)),
      next(equations.nx),
      shooting(equations),
      a(equations.nx, equations.nx),
      b(equations.nx, equations.nu) {}

void NonlinearPlant::load(const Node& node) {
  const auto write = [&](View<const Symbol> terms, ConstSpan values) {
    for (Index i = 0; i < terms.size(); ++i)
      equations.registers[terms[i]] = Pack::of(values.empty() ? 0 : values[i]);
  };
  const View<const Symbol> variables = equations.variables;
  write(variables.first(equations.nx), node.state);
  write(variables.part(equations.nx, equations.nu), node.input);
  write(variables.from(equations.nx + equations.nu), {&node.duration, 1});
  write(equations.disturbances, node.disturbance);
  equations.registers[equations.position] = shooting.position = Pack::of(node.position);
  for (Index i = 0; i < equations.nx; ++i) shooting.start(i) = Pack::of(node.state[i]);
  for (Index lane = 0; lane < Pack::kStages; ++lane)
    equations.load_series(static_cast<Index>(node.position), lane);
}

void NonlinearPlant::advance(const Node& from, double length, double accuracy) {
  load(from);
  grid_.steps = (grid_.steps + 1) / 2;
  shooting.refine(grid_, equations.rates_use_time && accuracy <= kAccuracy,
                  {.of_travel = accuracy, .of_size = 64 * kEpsilon, .least = 1e-15});
  integrate(from, length);
}

void NonlinearPlant::advance_again(const Node& from, double length) {
  load(from);
  integrate(from, length);
}

void NonlinearPlant::integrate(const Node& from, double length) {
  shooting.advance(grid_, length);
  for (Index i = 0; i < equations.nx; ++i) next[i] = from.state[i] + shooting.change(i)[0];
  integral = equations.has_integral() ? shooting.change(equations.nx)[0] : 0;
}

void NonlinearPlant::linearize(const Node& from, double accuracy) {
  advance(from, 1, accuracy);
  shooting.differentiate(grid_);
  for (Index i = 0; i < equations.nx; ++i) {
    for (Index j = 0; j < equations.nx; ++j) a(i, j) = shooting.slope(i, j)[0];
    for (Index j = 0; j < equations.nu; ++j) b(i, j) = shooting.slope(i, equations.nx + j)[0];
  }
}

void NonlinearPlant::evaluate_rates(const Node& at) {
  load(at);
  equations.rates.find_jacobian.run(equations.registers);
}

void NonlinearPlant::evaluate(Site site, const Node& at) {
  load(at);
  equations.at_site[site].find_jacobian.run(equations.registers);
}

}  // namespace pipg
