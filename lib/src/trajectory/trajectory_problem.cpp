#include "trajectory/trajectory_problem.hpp"

#include "mpc/problem/validate.hpp"
#include "nonlinear/model/guess_expressions.hpp"
#include "support/numeric.hpp"

namespace pipg {

TrajectoryProblem::TrajectoryProblem(MpcProblem problem, Index first_sample)
    : has_named_phases(!problem.phases.empty()), free_x0(problem.free_x0), sample(first_sample) {
  validate(problem);
  x0 = problem.x0;
  has_expressions = is_nonlinear(problem);
  phases = std::move(problem.phases);
  if (!has_named_phases) phases.push_back({"", std::move(problem)});
  nx = x0.size();
  nu = count_inputs(phase(0));
  has_linear_hold = phase(0).hold == Hold::kLinear;
  for (const Phase& own : phases) first_rows_.push_back(rows() + own.problem.horizon + 1);
}

std::string TrajectoryProblem::prefix(Index k) const {
  return has_named_phases ? Where("phases")[k].path() + '.' : "";
}

double TrajectoryProblem::guessed_duration(Index k) const {
  const std::optional<FreeDuration>& free = phase(k).duration;
  return free ? guess_duration(*free) : fixed_duration(k);
}

double TrajectoryProblem::fraction(Index k, Index step, double share) const {
  const MpcProblem& own = phase(k);
  const Vector& times = own.times;
  if (times.size() == 0)
    return (static_cast<double>(step) + share) / static_cast<double>(own.horizon);
  return (times[step] + (share > 0 ? share * (times[step + 1] - times[step]) : 0)) /
         times[own.horizon];
}

Trajectory TrajectoryProblem::make_trajectory(const Vector& durations) const {
  Trajectory made{.times = Vector(rows()),
                  .states = Matrix::Constant(nx, rows(), kNaN),
                  .inputs = Matrix::Constant(nu, rows(), kNaN),
                  .shares = Vector::Zero(rows()),
                  .unknowns = Vector::Zero(std::ssize(phase(0).unknowns)),
                  .durations = durations};
  double start = static_cast<double>(sample) * phase(0).dt;
  for (Index k = 0; k < phase_count(); start += durations[k++]) {
    for (Index step = 0; step <= phase(k).horizon; ++step) {
      made.times[first_row(k) + step] = start + durations[k] * fraction(k, step);
      made.steps.push_back(step);
      made.phases.push_back(k);
    }
  }
  return made;
}

template <typename Own, typename Visit>
void TrajectoryProblem::for_each_entry(Own& trajectory, const Visit& visit) const {
  for (Index row = 1; row < rows(); ++row) {
    for (Index i = 0; i < nx; ++i) visit(trajectory.states(i, row));
  }
  for (Index row = 0; row < rows(); ++row) {
    if (!has_linear_hold && row + 1 == first_row(trajectory.phases[row] + 1)) continue;
    for (Index j = 0; j < nu; ++j) visit(trajectory.inputs(j, row));
  }
  for (const Index i : free_x0) visit(trajectory.states(i, 0));
  for (auto& unknown : trajectory.unknowns) visit(unknown);
}

Index TrajectoryProblem::count_free_durations() const {
  return std::count_if(phases.begin(), phases.end(),
                       [](const Phase& own) { return own.problem.duration.has_value(); });
}

Vector TrajectoryProblem::to_vector(const Trajectory& trajectory) const {
  std::vector<double> z;
  for_each_entry(trajectory, [&](double entry) { z.push_back(entry); });
  for (Index k = 0; k < phase_count(); ++k) {
    if (phase(k).duration) z.push_back(trajectory.durations[k]);
  }
  return Eigen::Map<const Vector>(z.data(), std::ssize(z));
}

Trajectory TrajectoryProblem::from_vector(const VectorView& z) const {
  const Index least = nx * (rows() - 1) + nu * (rows() - (has_linear_hold ? 0 : phase_count())) +
                      std::ssize(free_x0) + std::ssize(phase(0).unknowns) + count_free_durations();
  if (z.size() < least) require_size("z", z.size(), least);
  Vector durations(phase_count());
  for (Index k = 0, next = z.size() - count_free_durations(); k < phase_count(); ++k)
    durations[k] = phase(k).duration ? z[next++] : fixed_duration(k);
  Trajectory trajectory = make_trajectory(durations);
  trajectory.states.col(0) = x0;
  Index next = 0;
  for_each_entry(trajectory, [&](double& entry) { entry = z[next++]; });
  return trajectory;
}

}  // namespace pipg
