#include "nonlinear/estimation/derived_plants.hpp"

#include <map>

#include "mpc/problem/estimator_keys.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

using NameSet = std::set<std::string>;

NameSet words_of_expression(std::string_view text) {
  const auto is_part = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  NameSet words;
  for (const auto* end = text.begin(); end != text.end();) {
    const auto* start = std::find_if(end, text.end(), is_part);
    end = std::find_if_not(start, text.end(), is_part);
    words.emplace(start, end);
  }
  return words;
}

const Formula* derivation_of(const MpcProblem& problem, const std::string& name) {
  const auto found = std::ranges::find(problem.formulas, "parameters." + name, &Formula::key);
  return found == problem.formulas.end() ? nullptr : &*found;
}

NameSet names_behind(const MpcProblem& problem, std::vector<std::string> texts) {
  std::multimap<std::string, std::string> meanings;
  for (const auto& [name, text] : problem.define) meanings.emplace(name, text);
  // Any of the algebraic equations may be the one that fixes a variable.
  for (const AlgebraicVariable& variable : problem.dynamics.algebraic) {
    meanings.emplace(variable.name, "_algebraic");
    meanings.emplace("_algebraic", variable.equation);
  }
  for (const Formula& formula : problem.formulas) {
    if (formula.key.starts_with("parameters."))
      meanings.emplace(formula.key.substr(formula.key.find('.') + 1), formula.expression);
  }
  NameSet names;
  for (std::size_t k = 0; k < texts.size(); ++k) {
    for (const std::string& name : words_of_expression(texts[k])) {
      if (!names.insert(name).second) continue;
      for (auto [it, end] = meanings.equal_range(name); it != end; ++it)
        texts.push_back(it->second);
    }
  }
  return names;
}

std::vector<std::string> numbered_names(const char* stem, Index count) {
  std::vector<std::string> names(count, stem);
  for (Index i = 0; i < count; ++i) names[i] += std::to_string(i);
  return names;
}

// By the matrix's letter, the row and the column.
std::map<std::tuple<char, Index, Index>, std::string> formulas_of_matrices(
    const MpcProblem& problem) {
  std::map<std::tuple<char, Index, Index>, std::string> entries;
  for (const auto& [key, text, row, col] : problem.formulas) {
    if (!key.starts_with("dynamics.continuous.") && !key.starts_with("dynamics.discrete."))
      continue;
    const Matrix block = evaluate_array(text, problem.parameters, problem.array_parameters);
    for (Index i = 0; i < block.rows(); ++i) {
      for (Index j = 0; j < block.cols(); ++j) {
        const std::string column = block.cols() > 1 ? ", " + std::to_string(j) : "";
        entries[{key.back(), row + i, col + j}] =
            block.size() == 1 ? "sum(" + text + ')'
                              : '(' + text + ")[" + std::to_string(i) + column + ']';
      }
    }
  }
  return entries;
}

// The parameter stays in its list, under a name that no expression uses.
void hide_parameter(MpcProblem& plant, const std::string& name) {
  const auto hide = [&](std::string& own) { own = own == name ? "_given_" + name : own; };
  for (Parameter& parameter : plant.parameters) hide(parameter.name);
  for (ArrayParameter& array : plant.array_parameters) hide(array.name);
  for (std::string& fixed : plant.fixed_parameters) hide(fixed);
}

bool declares(const MpcProblem& plant, const std::string& name) {
  const auto is_it = [&](const std::string& own) {
    return own == name || own.starts_with(name + '[');
  };
  const auto names_it = [&](const auto& list) {
    return std::ranges::any_of(list, [&](const auto& entry) { return entry.name == name; });
  };
  return std::ranges::any_of(plant.states, is_it) || std::ranges::any_of(plant.inputs, is_it) ||
         std::ranges::any_of(plant.disturbances, is_it) || names_it(plant.parameters) ||
         names_it(plant.array_parameters) || names_it(plant.define) || names_it(plant.tables) ||
         names_it(plant.dynamics.algebraic);
}

}  // namespace

MpcProblem plant_alone(const MpcProblem& problem) {
  MpcProblem plant = problem;
  plant.cost = {};
  plant.constraints = {};
  plant.guess = {};
  plant.estimator.reset();
  return plant;
}

NameSet names_in_dynamics(const MpcProblem& problem) {
  const Dynamics& dynamics = problem.dynamics;
  std::vector<std::string> texts = dynamics.updates.empty() ? dynamics.equations : dynamics.updates;
  for (const Formula& formula : problem.formulas) {
    if (formula.key.starts_with("dynamics.")) texts.push_back(formula.expression);
  }
  return names_behind(problem, std::move(texts));
}

NameSet names_in_measurements(const MpcProblem& problem) {
  return names_behind(problem, problem.estimator->measurements);
}

MpcProblem matrices_as_equations(const MpcProblem& problem) {
  const Dynamics& given = problem.dynamics;
  if (varies_by_stage(given) || !given.transfer.empty()) {
    Where("estimator.parameters")
        .fail(std::string("a parameter of ") +
              (given.transfer.empty() ? "dynamics that change by stage" : "dynamics.transfer") +
              " cannot be estimated; write the plant as dynamics.equations");
  }
  const auto formulas = formulas_of_matrices(problem);
  MpcProblem plant = plant_alone(problem);
  plant.define.clear();
  plant.dynamics = {};
  plant.states = numbered_names("_x", count_states(problem));
  plant.inputs = numbered_names("_u", count_inputs(problem));
  plant.disturbances = numbered_names("_d", count_disturbances(problem));
  for (Index i = 0; i < std::ssize(plant.states); ++i) {
    std::string sum = "0";
    const auto add = [&](char letter, const auto& matrix, const std::vector<std::string>& names) {
      for (Index j = 0; !matrix.empty() && j < std::ssize(names); ++j) {
        const auto formula = formulas.find({letter, i, j});
        const double value = matrix.at(0)(i, j);
        if (formula == formulas.end() && value == 0) continue;
        sum += " + (" + (formula == formulas.end() ? to_text(value) : formula->second) + ")*";
        sum += names[j];
      }
    };
    add('A', given.A, plant.states);
    add('B', given.B, plant.inputs);
    add('E', given.E, plant.disturbances);
    add('h', given.h, {"1"});
    (given.continuous ? plant.dynamics.equations : plant.dynamics.updates).push_back(sum);
  }
  return plant;
}

std::vector<Definition> derived_from_estimates(const MpcProblem& problem,
                                               const Estimator& estimator) {
  NameSet moving;
  for (const EstimatedParameter& parameter : estimator.parameters) moving.insert(parameter.name);
  const auto moves = [&](const std::string& word) { return moving.contains(word); };
  std::vector<Definition> derived;
  for (const Formula& formula : problem.formulas) {
    const std::string name = formula.key.substr(formula.key.find('.') + 1);
    if (formula.key.starts_with("parameters.") &&
        std::ranges::any_of(words_of_expression(formula.expression), moves) &&
        moving.insert(name).second)
      derived.push_back({name, formula.expression});
  }
  return derived;
}

MpcProblem with_parameters_as_states(MpcProblem plant, const Estimator& estimator) {
  Dynamics& dynamics = plant.dynamics;
  if (plant.states.empty()) plant.states = numbered_names("x", count_states(plant));
  const std::vector<Definition> derived = derived_from_estimates(plant, estimator);
  for (const EstimatedParameter& parameter : estimator.parameters) {
    const std::string& name = parameter.name;
    const Index size = parameter_entries(plant, name).size();
    const bool is_number = std::ranges::count(plant.parameters, name, &Parameter::name) > 0;
    for (Index i = 0; i < size; ++i)
      plant.states.push_back(is_number ? name : name + '[' + std::to_string(i) + ']');
    if (!dynamics.equations.empty()) dynamics.equations.push_back("0*" + name);
    if (!dynamics.updates.empty()) dynamics.updates.push_back(name);
    hide_parameter(plant, name);
  }
  for (const Definition& definition : derived) hide_parameter(plant, definition.name);
  plant.define.insert(plant.define.begin(), derived.begin(), derived.end());
  plant.formulas.clear();
  const Index size = std::ssize(plant.states);
  plant.x0 = Vector::Zero(size);
  if (has_expressions(dynamics)) return plant;
  // Only the measurements are evaluated then, and the matrices just give the sizes.
  const Index disturbances = count_disturbances(plant);
  dynamics = {false, Matrix::Zero(size, size), Matrix::Zero(size, count_inputs(plant))};
  if (disturbances > 0) dynamics.E = Matrix::Zero(size, disturbances);
  return plant;
}

MpcProblem with_names_of_model(MpcProblem plant, const MpcProblem& model) {
  if (plant.states.empty() && count_states(plant) == count_states(model))
    plant.states = model.states;
  if (plant.inputs.empty()) plant.inputs = model.inputs;
  if (plant.disturbances.empty() && count_disturbances(plant) == count_disturbances(model))
    plant.disturbances = model.disturbances;
  const NameSet used = names_in_measurements(model);
  const auto lacks = [&](const std::string& name) {
    return used.contains(name) && !declares(plant, name);
  };
  const auto borrow = [&](const auto& from, auto& to) {
    for (const auto& entry : from) {
      if (lacks(entry.name) && derivation_of(model, entry.name) == nullptr) to.push_back(entry);
    }
  };
  borrow(model.parameters, plant.parameters);
  borrow(model.array_parameters, plant.array_parameters);
  borrow(model.tables, plant.tables);
  // A derived parameter follows the plant's values.
  for (const Formula& formula : model.formulas) {
    const std::string name = formula.key.substr(formula.key.find('.') + 1);
    if (formula.key.starts_with("parameters.") && lacks(name))
      plant.define.push_back({name, formula.expression});
  }
  borrow(model.define, plant.define);
  return plant;
}

}  // namespace pipg
