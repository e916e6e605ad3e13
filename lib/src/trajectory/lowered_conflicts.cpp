// The conflicts of a LoweredProblem, in the user's terms.
#include "mpc/problem/queries.hpp"
#include "trajectory/lowered_problem.hpp"

namespace pipg {

// A stage is a row, so it runs on through the phases. An instant counts for the sample after it.
std::vector<Conflict> LoweredProblem::to_conflicts(const std::vector<Conflict>& lowered) const {
  const TrajectoryProblem& problem = plan.problem;
  std::vector<Conflict> conflicts = lowered;
  for (Conflict& own : conflicts) {
    const std::string key = own.constraint;
    bool is_at_input = false;
    for (const auto& [list, is_linear] :
         {std::pair("constraints.linear[", true), std::pair("constraints.sets[", false)}) {
      if (!key.starts_with(list)) continue;
      const Index n = std::stol(key.substr(std::string_view(list).size()));
      const MpcConstraints& given = (model ? model->given : convex_).constraints;
      is_at_input = !(is_linear ? given.linear[n].D : given.sets[n].D).empty();
      own.constraint = keys_of_rows_[n + (is_linear ? 0 : std::ssize(given.linear))];
    }
    if (model) {
      for (const NonlinearLimit& limit : model->plant.equations.limits)
        is_at_input = is_at_input || (limit.key == key && limit.site == kWithInputs);
    }
    std::vector<Index> rows;
    std::vector<double> excess;
    for (std::size_t n = 0; n < own.stages.size(); ++n) {
      const Index stage =
          std::clamp<Index>(own.stages[n] - (is_at_input ? 0 : 1), 0, plan.horizon() - 1);
      const Index row = is_at_input ? plan.mesh[stage].row : plan.mesh[stage].row_at_end();
      if (rows.empty() || rows.back() != row) {
        rows.push_back(row);
        excess.push_back(0);
      }
      if (n < own.excess.size()) excess.back() = std::max(excess.back(), own.excess[n]);
    }
    // Phases share the rows of a limit that they have in common.
    if (own.constraint.starts_with("phases[") && !rows.empty()) {
      Index phase = 0;
      while (problem.first_row(phase + 1) <= rows[0]) ++phase;
      own.constraint.replace(0, own.constraint.find('.') + 1, problem.prefix(phase));
    }
    own.stages = std::move(rows);
    own.excess = std::move(excess);
    if (key != "constraints.state_set") continue;
    const MpcProblem& last = problem.phases.back().problem;
    if (own.stages == std::vector{problem.rows() - 1} && !last.constraints.terminal_set.empty())
      own.constraint = "constraints.terminal_set";
    if (own.side == Conflict::Side::kSet) continue;
    const Index state = std::stol(own.name);
    own.name = state < problem.nx ? name_or_number(last.states, 'x', state)
                                  : name_or_number(last.inputs, 'u', state - problem.nx);
    if (state >= problem.nx) own.constraint = "constraints.input_set";
  }
  return conflicts;
}

}  // namespace pipg
