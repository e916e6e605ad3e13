#include "pipg/trajectory.hpp"

#include "mpc/problem/queries.hpp"
#include "pipg/limits.hpp"
#include "trajectory/lowered_problem.hpp"

namespace pipg {

Trajectory trajectory_of(const MpcProblem& problem, const VectorView& z, Index rows_per_interval) {
  const TrajectoryProblem phased(problem);
  Trajectory samples = phased.from_vector(z);
  if (rows_per_interval == 1) return samples;
  const Where where("resample");
  const Index intervals = phased.rows() - phased.phase_count();
  require_between(where, rows_per_interval, 1,
                  limits::kDimension / (phased.nx + phased.nu) / intervals);
  if (!is_in_continuous_time(phased.phase(0).dynamics) || has_transfer(phased.phase(0)))
    where.fail("only dynamics.continuous and dynamics.equations have a path between the samples");

  LoweredProblem lowered(phased, {}, samples, LoweredProblem::Between::kSimulated);
  const Index rows = intervals * rows_per_interval + phased.phase_count();
  Trajectory fine{Vector(rows), Matrix(phased.nx, rows), Matrix(phased.nu, rows), {}, Vector(rows),
                  {},           samples.unknowns,        samples.durations};
  const auto add = [&](Index row, double share) {
    const Index own = std::ssize(fine.steps);
    fine.times[own] = samples.times[row] +
                      (share > 0 ? share * (samples.times[row + 1] - samples.times[row]) : 0);
    fine.states.col(own) = samples.states.col(row);
    fine.inputs.col(own) = samples.inputs.col(row);
    fine.shares[own] = share;
    fine.steps.push_back(samples.steps[row]);
    fine.phases.push_back(samples.phases[row]);
    return own;
  };
  for (Index j = 0; j < lowered.plan.horizon(); ++j) {
    const MeshStage& stage = lowered.plan.mesh[j];
    if (!stage.flows()) continue;
    add(stage.row, 0);
    for (Index k = 1; k < rows_per_interval; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(rows_per_interval);
      const Index own = add(stage.row, share);
      const Vector state = lowered.follow(lowered.guessed, j, share, k > 1);
      fine.states.col(own) = state.head(phased.nx);
      if (phased.has_linear_hold) fine.inputs.col(own) = state.segment(phased.nx, phased.nu);
    }
    if (stage.step + 1 == phased.phase(stage.phase).horizon) add(stage.row + 1, 0);
  }
  return fine;
}

}  // namespace pipg
