#include "results/resampling.hpp"

#include "pipg/limits.hpp"

namespace pipg::formats {
namespace {

bool has_continuous_dynamics(const MpcProblem& problem) {
  const Dynamics& dynamics = problem.dynamics;
  return (dynamics.continuous || !dynamics.equations.empty()) &&
         std::all_of(problem.phases.begin(), problem.phases.end(),
                     [](const Phase& phase) { return has_continuous_dynamics(phase.problem); });
}

}  // namespace

std::optional<std::string> resampling_fault(const MpcProblem& problem, Index rows) {
  if (rows == 1) return std::nullopt;
  if (!has_continuous_dynamics(problem))
    return "expected dynamics.continuous or dynamics.equations, which have a path between samples";
  const Index most = std::max<Index>(
      limits::kDimension / problem.horizon / (count_states(problem) + count_inputs(problem)), 1);
  if (rows > 1 && rows <= most) return std::nullopt;
  return "expected a whole number from 1 to " + std::to_string(most) + ", found " +
         std::to_string(rows);
}

Index rows_to_draw(const MpcProblem& problem) {
  constexpr Index kPoints = 400;
  bool matters = problem.hold == Hold::kLinear || problem.constraints.between_samples;
  for (const Phase& phase : problem.phases)
    matters = matters || phase.problem.constraints.between_samples;
  return matters && has_continuous_dynamics(problem)
             ? std::clamp<Index>(kPoints / problem.horizon, 1, 32)
             : 1;
}

}  // namespace pipg::formats
