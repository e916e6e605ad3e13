#include "codegen/supported_keys.hpp"

#include "mpc/problem/schedule.hpp"
#include "mpc/problem/trajectory_keys.hpp"
#include "sets/description.hpp"

namespace pipg::codegen {
namespace {

[[noreturn]] void refuse(const Where& where, const std::string& what) {
  where.fail("generated code cannot carry " + what);
}

void require_round(const Where& where, const Set& set) {
  for (Index k = 0; k < std::ssize(set); ++k) {
    const auto* cone = std::get_if<Cone>(&set[k]);
    const bool is_other = std::holds_alternative<L1Ball>(set[k]) ||
                          std::holds_alternative<Simplex>(set[k]) ||
                          (cone != nullptr && cone->kind > Cone::Kind::kRotatedSoc);
    if (std::holds_alternative<Halfspace>(set[k]))
      refuse(where[k] / "halfspace", "a half-space; write it in constraints.linear");
    if (is_other)
      refuse(where[k] / to_string(set[k]),
             "this set, but only boxes, balls and second-order cones");
  }
}

void require_round(const Where& where, const Staged<Set>& sets) {
  if (sets.size() == 1) return require_round(where, sets.at(0));
  for (Index k = 0; k < sets.size(); ++k) require_round((where / "per_stage")[k], sets.entries[k]);
}

}  // namespace

bool needs_target(const MpcProblem& problem) {
  const MpcCost& cost = problem.cost;
  const bool weighs_states =
      cost.lqr_terminal || (cost.terminal.size() > 0 && cost.terminal.rows() != cost.C.rows());
  return estimates_disturbance(problem) ||
         (cost.C.size() > 0 && weighs_states && cost.x_ref.empty());
}

void require_linear(const MpcProblem& problem) {
  for (const auto& [key, is_given] :
       {std::pair("dynamics.equations", !problem.dynamics.equations.empty()),
        {"dynamics.updates", !problem.dynamics.updates.empty()},
        {"cost.integral", !problem.cost.integral.empty()},
        {"cost.sum", !problem.cost.sum.empty()},
        {"cost.final", !problem.cost.final.empty()},
        {"constraints.path", !problem.constraints.path.empty()},
        {"constraints.final", !problem.constraints.final.empty()}}) {
    if (is_given) refuse(key, "expressions, but only a linear problem");
  }
  if (const auto& estimator = problem.estimator) {
    for (const auto& [key, is_given] :
         {std::pair("estimator.measurements", !estimator->measurements.empty()),
          {"estimator.parameters", !estimator->parameters.empty()},
          {"estimator.initial_covariance", estimator->initial_covariance.size() > 0},
          {"estimator.horizon", estimator->horizon > 0}}) {
      if (is_given) refuse(key, "this key, but only a Kalman filter of Cx with a constant gain");
    }
  }
  if (problem.duration) refuse("duration", "a free duration; give dt");
  require_closed_loop(problem);
  if (problem.constraints.between_samples)
    refuse("constraints.between_samples", "limits between samples");
}

void require_supported(const MpcProblem& problem) {
  const MpcConstraints& limits = problem.constraints;
  if (!problem.dynamics.transfer.empty() && !problem.estimator && problem.cost.lqr_terminal)
    refuse("cost.terminal", "lqr for transfer functions without an `estimator`, so give one");
  require_round("constraints.state_set", limits.state_set);
  require_round("constraints.state_set", limits.state_set_by_stage);
  require_round("constraints.terminal_set", limits.terminal_set);
  require_round("constraints.input_set", limits.input_set);
  require_round("constraints.input_set", limits.input_set_by_stage);
  for (Index k = 0; k < std::ssize(limits.sets); ++k)
    require_round(Where("constraints.sets")[k] / "set", limits.sets[k].set);
  const bool plant_varies = problem.dynamics.A.size() > 1 || problem.dynamics.B.size() > 1;
  if (problem.estimator && plant_varies)
    refuse("estimator", "a filter for a plant that changes by stage");
  if (estimates_disturbance(problem) && (problem.cost.Q.size() > 1 || problem.cost.R.size() > 1))
    refuse("estimator.disturbance", "an estimated disturbance together with Q or R by stage");
  if (needs_target(problem) && plant_varies)
    refuse("cost.terminal", "the steady state of a plant that changes by stage; give cost.x_ref");
}

}  // namespace pipg::codegen
