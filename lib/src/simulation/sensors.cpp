#include "mpc/problem/validate.hpp"
#include "nonlinear/estimation/derived_plants.hpp"
#include "nonlinear/estimation/expression_maps.hpp"
#include "pipg/closed_loop.hpp"

namespace pipg {
namespace {

const Estimator& estimator_with_expressions(const MpcProblem& problem) {
  if (!problem.estimator || problem.estimator->measurements.empty())
    Where("estimator.measurements").fail("expected at least one expression, found none");
  return *problem.estimator;
}

void require_defined(const OutputFunction& function, Index step) {
  for (Index k = 0, first = 0; k < std::ssize(function.outputs); ++k) {
    const Index size = function.outputs[k].shape.size();
    if (!function.values.segment(std::exchange(first, first + size), size).allFinite()) {
      Where("estimator.measurements")[k].fail(
          "it is not defined at the true plant's state of step " + std::to_string(step));
    }
  }
}

}  // namespace

std::vector<std::string> measured_names(MpcProblem problem) {
  const Estimator& estimator = estimator_with_expressions(problem);
  validate_plant(problem);
  const OutputFunction function = measured_function(plant_alone(problem), estimator);
  std::vector<std::string> names;
  for (Index k = 0; const std::string& text : estimator.measurements) {
    const ArrayShape shape = function.outputs[k++].shape;
    for (Index i = 0; i < shape.size(); ++i) {
      const std::string own = shape.is_number() ? text : text + '[' + std::to_string(i) + ']';
      const bool has_name = is_name(text) && std::ranges::count(names, own) == 0;
      names.push_back(has_name ? own : 'y' + std::to_string(names.size()));
    }
  }
  return names;
}

Sensors sensors_of(MpcProblem model, MpcProblem plant) {
  const Estimator& estimator = estimator_with_expressions(model);
  validate_plant(model);
  validate_plant(plant);
  plant = with_names_of_model(plant_alone(plant), model);
  return [function = std::make_shared<OutputFunction>(measured_function(plant, estimator)),
          nx = count_states(plant), nu = count_inputs(plant),
          d = plant.d](Index step, const Vector& state, const Vector& input) {
    require_size("state", state.size(), nx);
    require_size("input", input.size(), nu);
    function->evaluate(
        {state, input, d.empty() ? ConstSpan() : d.at(step), static_cast<double>(step)});
    require_defined(*function, step);
    return function->values;
  };
}

}  // namespace pipg
