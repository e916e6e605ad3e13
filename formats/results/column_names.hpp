#pragma once

#include "results/shown_outputs.hpp"

namespace pipg::formats {

inline std::vector<std::string> names_or_numbered(std::vector<std::string> names, char letter,
                                                  Index count) {
  if (!names.empty()) return names;
  for (Index i = 0; i < count; ++i) names.push_back(letter + std::to_string(i));
  return names;
}

/// Of transfer functions, only the outputs.
inline std::vector<std::string> state_names(const MpcProblem& problem) {
  if (problem.dynamics.transfer.empty())
    return names_or_numbered(problem.states, 'x', count_states(problem));
  const Index outputs = count_shown_states(problem);
  if (problem.states.empty()) return names_or_numbered(problem.outputs, 'y', outputs);
  return {problem.states.begin(), problem.states.begin() + outputs};
}

inline std::vector<std::string> input_names(const MpcProblem& problem) {
  return names_or_numbered(problem.inputs, 'u', count_inputs(problem));
}

/// A measurement of one state or output alone has its name.
std::vector<std::string> measurement_names(const MpcProblem& problem);
/// Of MpcSolver::estimate().
std::vector<std::string> estimate_names(const MpcProblem& problem);

/// Of the CSV of a plan, and of a closed loop whose plant has the model's states.
std::vector<std::string> trajectory_headings(const MpcProblem& problem);
std::vector<std::string> loop_headings(const MpcProblem& problem);

}  // namespace pipg::formats
