#include "results/column_names.hpp"

#include "pipg/closed_loop.hpp"

namespace pipg::formats {

std::vector<std::string> measurement_names(const MpcProblem& problem) {
  if (!problem.estimator) return state_names(problem);
  if (!problem.estimator->measurements.empty()) return measured_names(problem);
  const Matrix& c = problem.estimator->C;
  const std::vector<std::string> states = state_names(problem);
  std::vector<std::string> names = names_or_numbered({}, 'y', c.rows());
  for (Index i = 0; i < c.rows(); ++i) {
    std::string name = names[i];
    for (Index j = 0; j < std::ssize(states); ++j) {
      if (c(i, j) == 1 && c.row(i).lpNorm<1>() == 1) name = states[j];
    }
    for (Index k = 0; k < std::ssize(problem.outputs); ++k) {
      if (problem.cost.C.row(k) == c.row(i)) name = problem.outputs[k];
    }
    if (std::find(names.begin(), names.end(), name) == names.end()) names[i] = name;
  }
  return names;
}

std::vector<std::string> estimate_names(const MpcProblem& problem) {
  if (!problem.estimator) return {};
  std::vector<std::string> names = state_names(problem);
  for (std::string& name : names) name += "_estimate";
  const Estimator::Disturbance kind = problem.estimator->disturbance;
  if (kind != Estimator::Disturbance::kNone) {
    for (const std::string& name :
         kind == Estimator::Disturbance::kInput ? input_names(problem) : measurement_names(problem))
      names.push_back(name + "_disturbance");
  }
  for (const EstimatedParameter& parameter : problem.estimator->parameters) {
    const auto& arrays = problem.array_parameters;
    const auto array = std::ranges::find(arrays, parameter.name, &ArrayParameter::name);
    if (array == arrays.end()) names.push_back(parameter.name + "_estimate");
    for (Index i = 0; array != arrays.end() && i < array->value.size(); ++i)
      names.push_back(parameter.name + '[' + std::to_string(i) + "]_estimate");
  }
  return names;
}

std::vector<std::string> trajectory_headings(const MpcProblem& problem) {
  std::vector<std::string> headings{"step", "time"};
  for (const auto& names : {state_names(problem), input_names(problem)})
    headings.insert(headings.end(), names.begin(), names.end());
  return headings;
}

std::vector<std::string> loop_headings(const MpcProblem& problem) {
  std::vector<std::string> headings = trajectory_headings(problem);
  headings.insert(headings.end(), {"status", "iterations", "solve_seconds"});
  for (const std::string& name : estimate_names(problem)) headings.push_back(name);
  return headings;
}

}  // namespace pipg::formats
