#include "mpc/problem/queries.hpp"

#include "mpc/linear_systems/realization.hpp"

namespace pipg {

Index count_states(const MpcProblem& problem) {
  const Dynamics& given = problem.dynamics;
  if (has_transfer(problem) && given.A.empty())
    return Realization(given.transfer, problem.dt).states();
  if (!has_expressions(given)) return given.A.empty() ? 0 : given.A.at(0).rows();
  if (!problem.states.empty()) return std::ssize(problem.states);
  return std::max(std::ssize(given.equations), std::ssize(given.updates));
}

Index count_inputs(const MpcProblem& problem) {
  if (has_transfer(problem)) return std::ssize(problem.dynamics.transfer[0]);
  if (has_expressions(problem.dynamics)) return std::ssize(problem.inputs);
  return problem.dynamics.B.empty() ? 0 : problem.dynamics.B.at(0).cols();
}

Index count_disturbances(const MpcProblem& problem) {
  if (has_expressions(problem.dynamics)) return std::ssize(problem.disturbances);
  return problem.dynamics.E.empty() ? 0 : problem.dynamics.E.at(0).cols();
}

bool is_nonlinear(const MpcProblem& problem) {
  for (const Phase& phase : problem.phases) {
    if (!phase.jump.empty() || is_nonlinear(phase.problem)) return true;
  }
  return has_expressions(problem.dynamics) || !problem.unknowns.empty() ||
         !problem.constraints.initial.empty() || problem.duration ||
         !problem.cost.integral.empty() || !problem.cost.final.empty() ||
         !problem.cost.sum.empty() || !problem.constraints.path.empty() ||
         !problem.constraints.final.empty();
}

std::vector<NameGroup> group_names(const std::vector<std::string>& names) {
  std::vector<NameGroup> groups;
  bool is_in_vector = false;
  for (Index i = 0; const std::string& name : names) {
    if (is_in_vector &&
        name == groups.back().name + '[' + std::to_string(groups.back().size) + ']') {
      ++groups.back().size;
    } else {
      is_in_vector = name.ends_with("[0]");
      groups.push_back({name.substr(0, name.size() - (is_in_vector ? 3 : 0)), i, 1});
    }
    ++i;
  }
  return groups;
}

Index count_estimated_disturbances(const Estimator& estimator, Index nu) {
  if (estimator.disturbance == Estimator::Disturbance::kNone) return 0;
  return estimator.disturbance == Estimator::Disturbance::kInput ? nu
                                                                 : count_measurements(estimator);
}

StageRange stages_of(const LinearConstraint& constraint, Index horizon) {
  return constraint.steps.value_or(constraint.stages.value_or(
      constraint.D.empty() ? StageRange{1, horizon} : StageRange{0, horizon - 1}));
}

}  // namespace pipg
