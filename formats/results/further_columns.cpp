#include "results/further_columns.hpp"

#include <set>

#include "results/column_names.hpp"
#include "results/name_groups.hpp"

namespace pipg::formats {
namespace {

std::vector<const MpcProblem*> problem_and_phases(const MpcProblem& problem) {
  std::vector<const MpcProblem*> all{&problem};
  for (const Phase& phase : problem.phases) all.push_back(&phase.problem);
  return all;
}

bool is_state_or_input(const std::string& name, const MpcProblem& problem) {
  return find_named(name, state_names(problem)) || find_named(name, input_names(problem));
}

bool names_a_constraint(const std::string& name, const MpcProblem& problem) {
  const auto is_in = [&](const auto& list) {
    return std::any_of(list.begin(), list.end(),
                       [&](const auto& each) { return each.name == name; });
  };
  for (const MpcProblem* each : problem_and_phases(problem)) {
    if (is_in(each->define)) return false;
    const MpcConstraints& given = each->constraints;
    if (is_in(given.linear) || is_in(given.sets) || is_in(given.path) || is_in(each->cost.norms))
      return !find_named(name, problem.outputs);
  }
  return false;
}

std::vector<std::string> all_headings(const MpcProblem& problem) {
  std::vector<Quantities::Wanted> wanted = further_columns(problem);
  for (const Quantities::Wanted& curve : further_curves(problem)) wanted.push_back(curve);
  return headings_of(Quantities(problem, wanted));
}

}  // namespace

std::vector<Quantities::Wanted> further_columns(const MpcProblem& problem) {
  std::vector<Quantities::Wanted> wanted;
  std::set<std::string> seen;
  for (const MpcProblem* each : problem_and_phases(problem)) {
    for (const AlgebraicVariable& variable : each->dynamics.algebraic) {
      if (seen.insert(variable.name).second)
        wanted.push_back({"dynamics.algebraic." + variable.name, variable.name});
    }
  }
  for (std::size_t k = 0; k < problem.columns.size(); ++k) {
    const std::string& name = problem.columns[k];
    if (!is_state_or_input(name, problem) && seen.insert(name).second)
      wanted.push_back({"columns[" + std::to_string(k) + "]", name});
  }
  return wanted;
}

std::vector<Quantities::Wanted> further_curves(const MpcProblem& problem) {
  std::vector<Quantities::Wanted> wanted;
  if (problem.plot.empty()) wanted = further_columns(problem);
  std::set<std::string> seen;
  for (std::size_t k = 0; k < problem.plot.size(); ++k) {
    for (const std::string& name : problem.plot[k]) {
      if (is_state_or_input(name, problem) || find_named(name, problem.disturbances) ||
          find_named(name, estimate_names(problem)) || names_a_constraint(name, problem) ||
          !seen.insert(name).second)
        continue;
      wanted.push_back({"plot[" + std::to_string(k) + "]", name});
    }
  }
  std::erase_if(wanted, [&](const Quantities::Wanted& each) {
    return find_named(each.expression, problem.outputs).has_value();
  });
  return wanted;
}

void require_shown_names(const MpcProblem& problem) {
  if (!problem.columns.empty() || !problem.plot.empty()) all_headings(problem);
}

MpcProblem with_plants_values(const MpcProblem& model, const MpcProblem& plant) {
  const bool shows_more = !further_columns(model).empty() || !further_curves(model).empty();
  if (!shows_more || (!plant.states.empty() && plant.states != model.states)) return model;
  MpcProblem seen = model;
  seen.parameters = plant.parameters;
  seen.array_parameters = plant.array_parameters;
  seen.formulas.clear();
  seen.tables = plant.tables;
  seen.define = plant.define;
  seen.dynamics.algebraic = plant.dynamics.algebraic;
  if (count_disturbances(plant) == count_disturbances(model)) seen.d = plant.d;
  try {
    return all_headings(seen) == all_headings(model) ? seen : model;
  } catch (const InvalidInput&) {
    return model;
  }
}

std::vector<std::string> headings_of(const Quantities& quantities) {
  std::vector<std::string> headings;
  for (const Quantities::Entry& entry : quantities.entries()) headings.push_back(entry.name);
  return headings;
}

}  // namespace pipg::formats
