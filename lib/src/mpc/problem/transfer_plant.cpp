#include "mpc/problem/transfer_plant.hpp"

#include "mpc/linear_systems/realization.hpp"
#include "mpc/problem/queries.hpp"
#include "mpc/problem/row_keys.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

void refuse_beside_transfer(bool is_given, const Where& where, const char* instead) {
  if (is_given) where.fail(std::string("the states of dynamics.transfer are internal; ") + instead);
}

void refuse_keys_of_states(const MpcProblem& problem) {
  const MpcConstraints& limits = problem.constraints;
  const char* const rows = "limit the outputs in constraints.linear or constraints.sets";
  refuse_beside_transfer(!problem.cost.x_ref.empty(), "cost.x_ref", "use cost.y_ref");
  refuse_beside_transfer(!problem.cost.linear.x.empty(), "cost.linear.x",
                         "price the outputs in cost.sum");
  refuse_beside_transfer(problem.cost.linear.terminal.size() > 0, "cost.linear.terminal",
                         "price the outputs in cost.final");
  refuse_beside_transfer(!limits.state_set.empty() || !limits.state_set_by_stage.empty(),
                         "constraints.state_set", rows);
  refuse_beside_transfer(!limits.terminal_set.empty(), "constraints.terminal_set", rows);
  refuse_beside_transfer(!limits.obstacles.empty(), "constraints.obstacles",
                         "keep the outputs away in constraints.path");
  refuse_beside_transfer(!problem.guess.x.empty() || !problem.guess.x_expressions.empty(),
                         "guess.x", "use guess.u");
  refuse_beside_transfer(!problem.free_x0.empty(), "x0", "they start at rest");
  refuse_beside_transfer(problem.estimator && problem.estimator->initial_covariance.size() > 0,
                         "estimator.initial_covariance", "they start at rest");
  for (const auto& [key, is_given] : {std::pair("duration", problem.duration.has_value()),
                                      {"times", problem.times.size() > 0},
                                      {"hold", problem.hold != Hold::kConstant},
                                      {"phases", !problem.phases.empty()},
                                      {"cost.integral", !problem.cost.integral.empty()},
                                      {"constraints.between_samples", limits.between_samples}}) {
    if (!is_given) continue;
    Where(key).fail(
        "dynamics.transfer is known only at samples that lie dt apart, with the inputs held");
  }
}

void widen_to_states(const Where& where, Matrix& c, Index outputs, Index nx) {
  if (c.size() == 0) c = Matrix::Identity(outputs, outputs);
  if (c.cols() <= outputs || !c.rightCols(c.cols() - outputs).isZero(0))
    require_matrix(where, c, c.rows(), outputs);
  c.conservativeResizeLike(Matrix::Zero(c.rows(), nx));
}

}  // namespace

void realize_transfer(MpcProblem& problem) {
  Dynamics& dynamics = problem.dynamics;
  const Index outputs = std::ssize(dynamics.transfer);
  const bool was_realized = !dynamics.A.empty() && std::ssize(problem.states) >= outputs;
  if (has_expressions(dynamics) || !dynamics.algebraic.empty() || !dynamics.h.empty() ||
      !dynamics.E.empty() || (!was_realized && !(dynamics.A.empty() && dynamics.B.empty())))
    Where("dynamics").fail("expected transfer functions alone, found matrices or expressions too");
  refuse_beside_transfer(!was_realized && !problem.states.empty(), "states",
                         "name its rows in `outputs`");
  refuse_beside_transfer(!problem.x0.isZero(0), "x0", "they start at rest");
  if (!problem.d.empty() || !problem.disturbances.empty()) {
    Where(problem.d.empty() ? "disturbances" : "d")
        .fail("dynamics.transfer has only inputs; fix one to known values in constraints.linear");
  }
  Realization realization(dynamics.transfer, problem.dt);
  dynamics.continuous = false;
  dynamics.A = dynamics.B = Matrix();
  realization.write(dynamics.transfer, dynamics.A.entries[0], dynamics.B.entries[0]);
  problem.x0 = Vector::Zero(realization.states());
  if (!was_realized) {
    require_names("outputs", problem.outputs, outputs);
    for (Index i = 0; i < outputs; ++i)
      problem.states.push_back(name_or_number(problem.outputs, 'y', i));
  }
  problem.states.resize(outputs);
  for (Index i = outputs; i < realization.states(); ++i)
    problem.states.push_back("internal_state_" + std::to_string(i));
}

void pose_on_outputs(MpcProblem& problem) {
  refuse_keys_of_states(problem);
  const Index outputs = std::ssize(problem.dynamics.transfer);
  const Index nx = problem.x0.size();
  MpcCost& cost = problem.cost;
  widen_to_states("cost.C", cost.C, outputs, nx);
  if (cost.terminal.size() > 0)
    require_matrix("cost.terminal", cost.terminal, cost.C.rows(), cost.C.rows());
  // From here on `outputs` names the rows of cost.C, as in any problem.
  const auto names = problem.states.begin();
  problem.outputs.assign(names, names + outputs);
  std::erase_if(problem.columns, [&](const std::string& name) {
    return std::find(names, names + outputs, name) != names + outputs;
  });
  if (cost.C.rows() != outputs || !cost.C.isIdentity(0)) problem.outputs.clear();
  for_each_row_key(problem, [&](auto& entry, Index k) {
    if (entry.C.empty() && entry.D.empty()) entry.C = Matrix();
    for (Matrix& c : entry.C.entries)
      widen_to_states(Where(list_key(entry))[k] / "C", c, outputs, nx);
  });
  if (problem.estimator && problem.estimator->measurements.empty())
    widen_to_states("estimator.C", problem.estimator->C, outputs, nx);
}

}  // namespace pipg
