#include "nonlinear/methods/iterate.hpp"

#include "nonlinear/shooting/guess.hpp"
#include "support/numeric.hpp"

namespace pipg {

Iterate::Iterate(ShootingProblem& shooting)
    : problem(shooting),
      rounds(shooting.deadline),
      scales(shooting),
      point(shooting.sub.make_stacked()) {
  Arena& arena = problem.sub.workspace.arena;
  trial = arena.zeros(point.variables().size());
  for (Evaluation* at : {&at_point, &at_trial}) at->rows = arena.zeros(point.rows().size());
}

void Iterate::record_violation() {
  violation = scales.measure(at_point.rows);
  static_cast<Quality&>(rounds.result()) = {at_point.cost, violation.worst};
}

bool Iterate::linearize(Curvature curvature) {
  if (!problem.linearize(point, at_point, curvature)) return false;
  record_violation();
  return true;
}

bool Iterate::rescale(bool afresh) {
  const bool has_changed = scales.update(point, at_point, afresh);
  record_violation();
  return has_changed;
}

bool Iterate::refine_integration(double accuracy, ShootingProblem::PulseSearch search) {
  const Index steps = problem.count_steps();
  accuracy = std::max(accuracy, termination::kRounding);
  integration_error =
      accuracy * problem.refine_steps(point, scales.allowed_errors(accuracy, at_point), search);
  travel = 0;
  return problem.count_steps() != steps;
}

bool Iterate::leave_singular_point(Curvature curvature, double step) {
  if (!problem.lacks_derivatives()) return true;
  for (const double share : {step, -step}) {
    copy(point.variables(), trial);
    nudge_singular_variables(problem, scales, share, trial);
    if (!evaluate_trial()) continue;
    accept_trial();
    return linearize(curvature);
  }
  return true;
}

bool Iterate::round_corners(double share, double finest) {
  if (problem.equations.corners.empty() || std::exchange(rounded_share_, share) == share)
    return false;
  problem.round_corners(point, scales.of_components(), share, finest);
  return true;
}

bool Iterate::is_bounded() const {
  return max_abs(point.variables()) < 1 / termination::kLeastLength;
}

bool Iterate::evaluate_trial() {
  if (problem.equations.has_free_duration) problem.set_duration(problem.duration(trial), trial);
  if (!problem.evaluate(trial, at_trial)) return false;
  trial_violation = scales.measure(at_trial.rows);
  return true;
}

bool Iterate::try_step(double share, ConstSpan step) {
  copy(point.variables(), trial);
  add_scaled(share, step, trial);
  problem.sub.form().project_variables(trial);
  return evaluate_trial();
}

void Iterate::accept_trial() {
  copy(trial, point.variables());
  std::swap(at_point, at_trial);
  violation = trial_violation;
  has_been_feasible = has_been_feasible || violation.worst <= rounds.tol();
  static_cast<Quality&>(rounds.result()) = {at_point.cost, violation.worst};
}

}  // namespace pipg
