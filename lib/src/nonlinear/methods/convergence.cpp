#include "nonlinear/methods/convergence.hpp"

namespace pipg {

Convergence::Convergence(Iterate& iterate) : iterate_(iterate), room_(iterate.problem.sub.form()) {
  Subproblem& sub = iterate.problem.sub;
  for (Stacked* vector : {&point_, &origin_, &units_, &inverse_units_, &lower_, &upper_})
    *vector = sub.make_stacked();
  zeros_ = sub.workspace.arena.zeros(point_.variables().size());
}

// The optimum is local, so the origin is the point itself. The scales take the place of an
// equilibration, and no multiplier has a share in them.
termination::DataScale Convergence::find_scale() {
  const Scales& scales = iterate_.scales;
  scales.write_units(units_, true);
  for (Index i = 0; i < units_.size(); ++i) inverse_units_[i] = units_[i] > 0 ? 1 / units_[i] : 0;
  copy(point_.variables(), origin_.variables());
  iterate_.problem.sub.form().complete_rows(origin_);
  return {.origin = origin_,
          .units = units_,
          .inverse_units = inverse_units_,
          .drive = 1,
          .length = 1,
          .extent = scales.finest() / termination::kResolution,
          .gradient = scales.of_cost() / static_cast<double>(iterate_.problem.live()),
          .bound_reach = 1 / std::sqrt(std::max(iterate_.rounds.tol(), termination::kRounding))};
}

Quality Convergence::measure(double relaxation) {
  ShootingProblem& problem = iterate_.problem;
  const StageProblem& stages = problem.sub.stages;
  StandardForm form = problem.sub.form();
  const double tol = iterate_.rounds.tol();
  copy(iterate_.point, point_);
  if (relaxation == 0) form.project_variables(point_.variables());
  form.project_multipliers(point_);
  const termination::DataScale scale = find_scale();
  copy(form.lower, lower_);
  copy(form.upper, upper_);
  for (Index i = 0; relaxation > 0 && i < form.size(); ++i) {
    if (lower_[i] == upper_[i] || (i >= stages.layout.size_of(stages.nx) && i < form.n)) continue;
    lower_[i] -= relaxation * units_[i];
    upper_[i] += relaxation * units_[i];
  }
  // A bound out of reach bears no gradient, however little of that is left.
  for (Index j = 0; j < form.n; ++j) {
    const double reach = scale.bound_reach * units_[j];
    if (point_[j] - lower_[j] > reach) lower_[j] = -kInfinity;
    if (upper_[j] - point_[j] > reach) upper_[j] = kInfinity;
  }
  form.lower = lower_;
  form.upper = upper_;
  form.linear = problem.gradient();
  form.diagonal = zeros_;
  form.has_off_diagonal = false;
  form.constant = iterate_.at_point.cost - dot(form.linear, iterate_.point.variables());
  return termination::measure_residuals(form, scale, point_, tol, room_);
}

bool Convergence::is_stationary(double relaxation) {
  const double tol = iterate_.rounds.tol();
  if (!(iterate_.violation.worst <= tol)) return false;
  iterate_.problem.write_linearized_bounds(iterate_.at_point);
  const Quality relaxed = measure(relaxation);
  const double primal_residual = (relaxation > 0 ? measure(0) : relaxed).primal_residual;
  Quality& quality = iterate_.rounds.result();
  quality = {iterate_.at_point.cost, std::max(iterate_.violation.worst, primal_residual),
             relaxed.dual_residual, relaxed.gap};
  return tol > 0 && termination::worst_error(quality) <= tol;
}

// A loop's samples are spared the search for pulses, unless time itself may bring a pulse.
bool Convergence::keeps_integration() {
  using PulseSearch = ShootingProblem::PulseSearch;
  const PulseSearch search = !has_sought_pulses_ && iterate_.problem.equations.rates_may_pulse
                                 ? PulseSearch::kEverywhere
                             : iterate_.problem.equations.rates_use_time ? PulseSearch::kWhereNew
                                                                         : PulseSearch::kNowhere;
  if (iterate_.refine_integration(iterate_.rounds.tol(), search)) return false;
  has_sought_pulses_ = true;
  return true;
}

termination::Reason Convergence::conclude() {
  if (!(iterate_.integration_error <= std::max(iterate_.rounds.tol(), termination::kRounding)))
    return termination::failed(iterate_.problem.equations.switches.empty()
                                   ? "the integration does not reach tol with its most steps"
                                   : "the integration does not reach tol with its most steps; the "
                                     "path may slide along a jump, which tanh would smooth");
  const ConstSpan gradient = iterate_.problem.gradient();
  for (Index j = 0; j < gradient.size(); ++j)
    iterate_.rounds.result().objective += gradient[j] * (point_[j] - iterate_.point[j]);
  copy(point_, iterate_.point);
  iterate_.scales.keep_travel();
  iterate_.rounds.report("round");
  return termination::solved();
}

}  // namespace pipg
