#include "pipg/trajectory.hpp"

#include "pipg/traces.hpp"
#include "support/require.hpp"

namespace pipg {

Trajectory trajectory_of(const MpcProblem& problem, const VectorView& z, Index rows_per_interval) {
  const Index nx = count_states(problem);
  const Index nu = count_inputs(problem);
  const Index horizon = problem.horizon;
  if (rows_per_interval != 1) throw InvalidInput("rows_per_interval", "expected 1");
  if (z.size() < (nx + nu) * horizon) require_size("z", z.size(), (nx + nu) * horizon);
  Plan plan{Matrix(nx, horizon + 1), z.segment(nx * horizon, nu * horizon).reshaped(nu, horizon),
            problem.duration ? z[z.size() - 1] : 0};
  plan.states << problem.x0, z.head(nx * horizon).reshaped(nx, horizon);
  return samples_of(problem, plan);
}

}  // namespace pipg
