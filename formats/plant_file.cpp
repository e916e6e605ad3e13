#include "plant_file.hpp"

#include "results/column_names.hpp"
#include "yaml/arrays.hpp"
#include "yaml/parameters.hpp"
#include "yaml/problem_readers.hpp"
#include "yaml/shape.hpp"

namespace pipg::formats {
namespace {

std::string_view top_key_of(std::string_view assignment) {
  return assignment.substr(0, assignment.find_first_of(".[="));
}

// Returns whether one of them is the plant's x0.
bool assign_to_plant(Document& document, const std::vector<std::string>& assignments) {
  bool sets_start = false;
  for (const std::string& assignment : assignments) {
    require_plant_key(assignment, "--plant-set");
    sets_start = sets_start || equal_ignoring_case(top_key_of(assignment), "x0");
  }
  document.assign(assignments, "--plant-set");
  return sets_start;
}

void require_fit(const MpcProblem& plant, const MpcProblem& model) {
  const Index states = std::ssize(plant.states.empty() ? state_names(model) : plant.states);
  if (!plant.dynamics.transfer.empty()) {
    if (count_shown_states(plant) == states) return;
    throw InvalidInput("dynamics.transfer",
                       "expected " + std::to_string(states) +
                           " rows; for more, list them in `outputs`, with the model's among them");
  }
  const auto fault =
      shape_fault({count_states(plant), count_inputs(plant)}, {states, count_inputs(model)});
  if (!fault) return;
  const bool lacks_names = plant.states.empty() && count_states(plant) > states;
  if (plant.dynamics.B.empty()) {
    throw InvalidInput(count_inputs(plant) == count_inputs(model) ? "states" : "inputs",
                       "expected the model's inputs, and all of its states by name");
  }
  throw InvalidInput(plant.dynamics.continuous ? "dynamics.continuous.B" : "dynamics.discrete.B",
                     *fault + (lacks_names ? "; for a plant with more states, list them in "
                                             "`states`, with all the model's among them"
                                           : ""));
}

}  // namespace

void require_plant_key(std::string_view assignment, const std::string& origin) {
  static const Words keys{"x0",     "dynamics",   "dt",     "d",     "disturbances",
                          "states", "parameters", "define", "tables"};
  if (find_word(top_key_of(assignment), keys) >= 0) return;
  throw FileError(
      origin, 0,
      "expected a key under dynamics, parameters, define or tables, or dt, d, x0, states "
      "or disturbances, found " +
          quote(assignment));
}

SimulatedPlant read_plant(const ProblemFile& file, const std::string& path,
                          const std::vector<std::string>& assignments) {
  const auto& model = std::get<MpcProblem>(file.problem);
  Document document = path.empty() ? *file.document : Document(read_source(path));
  const bool sets_start = assign_to_plant(document, assignments);
  Warnings unused;
  ReadingContext context{document, unused};
  const Value root = Value::root(context);
  read_parameters(root);
  MpcProblem plant = read_dynamics(root, model);
  if (plant.d.empty() && count_disturbances(plant) == count_disturbances(model)) plant.d = model.d;
  SimulatedPlant made;
  try {
    made.plant = plant_of(plant);
    const MpcProblem named = plant;
    if (!plant.dynamics.transfer.empty()) plant.states = plant.outputs;
    if (plant.dynamics.B.empty() && !has_states_of(plant, model)) plant.states.clear();
    require_fit(plant, model);
    if (model.estimator && !model.estimator->measurements.empty())
      made.sensors = sensors_of(model, named);
  } catch (const InvalidInput& error) {
    throw error_at(document, document.line_of(error.path()), error.path(), error.reason());
  }
  made.names = plant.states.empty() ? state_names(model) : plant.states;
  const Index count = std::ssize(made.names);
  const bool is_transfer = !plant.dynamics.transfer.empty();
  const auto start = root.peek("x0");
  const bool has_own_start =
      sets_start || (start && !path.empty() && count > count_shown_states(model));
  made.state = has_own_start ? VectorValue(*start, {made.names, std::nullopt}).take(count)
                             : Vector::Zero(count_states(plant));
  if (!made.state.allFinite()) start->expected("finite numbers");
  require_new_parameters_used(root);
  made.data_files = std::move(context.data_files);
  for (Index i = 0; const std::string& name : state_names(model)) {
    const Index place = std::find(made.names.begin(), made.names.end(), name) - made.names.begin();
    made.model_states.push_back(place);
    if (!sets_start && !is_transfer) made.state[place] = model.x0[i++];
  }
  made.problem = std::move(plant);
  return made;
}

}  // namespace pipg::formats
