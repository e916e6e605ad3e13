#include "codegen/nonlinear/supported_keys.hpp"

#include "mpc/problem/schedule.hpp"
#include "mpc/problem/trajectory_keys.hpp"

namespace pipg::codegen::nonlinear {
namespace {

void require_round_blocks(const Where& where, const Set& set) {
  for (Index k = 0; k < std::ssize(set); ++k) {
    const auto* cone = std::get_if<Cone>(&set[k]);
    if (std::holds_alternative<Halfspace>(set[k]))
      refuse(where[k] / "halfspace", "a half-space; write it in constraints.path");
    if (std::holds_alternative<L1Ball>(set[k]) || std::holds_alternative<Simplex>(set[k]) ||
        (cone != nullptr && cone->kind > Cone::Kind::kRotatedSoc))
      refuse(where[k] / to_string(set[k]),
             "this set, but only boxes, balls and second-order cones");
  }
}

void require_plain_estimator(const MpcProblem& problem) {
  const Estimator& estimator = *problem.estimator;
  if (problem.duration) refuse("estimator", "a filter together with a free duration");
  for (const auto& [key, is_given] :
       {std::pair("estimator.disturbance", estimates_disturbance(problem)),
        {"estimator.parameters", !estimator.parameters.empty()},
        {"estimator.horizon", estimator.horizon > 0}}) {
    if (is_given) refuse(key, "this key, but only an extended Kalman filter of the states");
  }
}

}  // namespace

void refuse(const Where& where, const std::string& what) {
  where.fail("generated code for a nonlinear problem cannot carry " + what);
}

void require_supported(const MpcProblem& problem) {
  const MpcConstraints& limits = problem.constraints;
  if (const std::string key = key_of_one_plan(problem); !key.empty())
    refuse(key.c_str(), "what belongs to one plan alone; use solve");
  struct Refusal {
    const char* key;
    bool applies;
    const char* what;
  };
  for (const auto& [key, applies, what] : std::initializer_list<Refusal>{
           {"constraints.between_samples", limits.between_samples, "limits between samples"},
           {"shrinking_horizon", problem.shrinking_horizon, "a shrinking horizon"},
           {"control_horizon", problem.control_horizon || !problem.input_blocks.empty(),
            "inputs that are held in blocks"},
           {"dynamics.transfer", !problem.dynamics.transfer.empty(), "transfer functions"},
           {"cost.norms", !problem.cost.norms.empty(), "norms; write them in cost.sum"},
           {"constraints.sets", !limits.sets.empty(), "these sets; write them in constraints.path"},
           {"constraints.state_set", !limits.state_set_by_stage.empty(),
            "a set by stage; write its bounds in constraints.linear"},
           {"constraints.input_set", !limits.input_set_by_stage.empty(),
            "a set by stage; write its bounds in constraints.linear"}}) {
    if (applies) refuse(key, what);
  }
  require_round_blocks("constraints.state_set", limits.state_set);
  require_round_blocks("constraints.terminal_set", limits.terminal_set);
  require_round_blocks("constraints.input_set", limits.input_set);
  if (problem.estimator) require_plain_estimator(problem);
}

}  // namespace pipg::codegen::nonlinear
