#include "pipg/traces.hpp"
#include "simulation/solved_phase.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

// A plan has only its whole duration, so its free phases share what the fixed ones leave.
Vector phase_durations(const MpcProblem& problem, double whole) {
  Vector fixed = Vector::Zero(count_phases(problem));
  Vector free = fixed;
  for (Index k = 0; k < fixed.size(); ++k) {
    const MpcProblem& phase = phase_problem(problem, k);
    const double nominal = phase.dt * static_cast<double>(phase.horizon);
    if (phase.duration) free[k] = phase.duration->guess.value_or(nominal);
    if (!phase.duration) fixed[k] = nominal;
  }
  if (free.sum() > 0 && whole > fixed.sum()) free *= (whole - fixed.sum()) / free.sum();
  return fixed + free;
}

double time_in(const MpcProblem& phase, Index step, double duration) {
  if (phase.times.size() == phase.horizon + 1 && step <= phase.horizon)
    return duration * phase.times[step] / phase.times[phase.horizon];
  return static_cast<double>(step) *
         (phase.duration ? duration / static_cast<double>(phase.horizon) : phase.dt);
}

}  // namespace

Trajectory samples_of(const MpcProblem& problem, const Plan& plan) {
  const Index count = plan.states.cols();
  if (plan.inputs.cols() != count || count == 0)
    require_shape("states", plan.states.rows(), count, plan.states.rows(), plan.inputs.cols() + 1);
  Trajectory path{Vector(count),
                  plan.states,
                  Matrix::Constant(plan.inputs.rows(), count, kNaN),
                  {},
                  Vector::Zero(count),
                  {},
                  {},
                  phase_durations(problem, plan.duration)};
  path.inputs.leftCols(plan.inputs.cols()) = plan.inputs;
  double start = 0;
  for (Index c = 0, phase = 0, step = 0; c < count; ++c) {
    const MpcProblem& own = phase_problem(problem, phase);
    path.times[c] = start + time_in(own, step, path.durations[phase]);
    path.steps.push_back(step);
    path.phases.push_back(phase);
    if (step++ < own.horizon || phase + 1 == count_phases(problem)) continue;
    start += path.durations[phase++];
    step = 0;
  }
  return path;
}

}  // namespace pipg
