#pragma once

#include "pipg/trajectory.hpp"

namespace pipg {

inline Index count_phases(const MpcProblem& problem) {
  return std::max<Index>(std::ssize(problem.phases), 1);
}

inline const MpcProblem& phase_problem(const MpcProblem& problem, Index phase) {
  return problem.phases.empty() ? problem : problem.phases[phase].problem;
}

/// Throws InvalidInput unless all its members have the same columns.
inline void require_columns(const Trajectory& path) {
  for (const Index count : {path.states.cols(), path.inputs.cols(), path.shares.size(),
                            std::ssize(path.steps), std::ssize(path.phases)}) {
    if (count != path.times.size() || count == 0)
      throw InvalidInput("trajectory", "expected a column for each time in all its members");
  }
}

/// A phase, or a problem without phases, to be evaluated along a path that is known: its unknowns
/// are parameters, and what only shapes the plan or its ends is left out. Any times fit its dt.
inline MpcProblem solved_phase(const MpcProblem& problem, Index phase, const Vector& unknowns) {
  MpcProblem solved = phase_problem(problem, phase);
  for (Index k = 0; const Unknown& unknown : problem.unknowns) {
    solved.parameters.push_back(
        {unknown.name, k < unknowns.size() ? unknowns[k] : unknown.guess.value_or(1)});
    ++k;
  }
  solved.x0 = problem.x0;
  solved.unknowns.clear();
  solved.free_x0.clear();
  solved.duration.reset();
  solved.times = {};
  solved.hold = Hold::kConstant;
  solved.guess = {};
  solved.cost.final.clear();
  solved.constraints.initial.clear();
  solved.constraints.final.clear();
  solved.constraints.between_samples = false;
  return solved;
}

}  // namespace pipg
