#include "api/live_parameters.hpp"

#include "support/numeric.hpp"

namespace pipg {

LiveParameters::LiveParameters(MpcWindow& window, NonlinearModel* model, bool is_outline)
    : window_(window),
      model_(model),
      is_outline_(is_outline),
      state_(window.schedule.nx),
      input_(window.schedule.nu),
      drift_(window.schedule.nx),
      values(
          window.problem,
          [this](const Formula& formula, const Matrix& numbers) { return bind(formula, numbers); },
          [&](const std::string& name) {
            const std::vector<std::string>& fixed = window.problem.fixed_parameters;
            return std::find(fixed.begin(), fixed.end(), name) != fixed.end() ||
                   (model != nullptr && model->plant.equations.is_fixed(name));
          }) {}

// Expressions hold their own copies of dt, and of matrices that they integrate.
bool LiveParameters::bind(const Formula& formula, const Matrix& numbers) {
  const bool is_lowered = model_ != nullptr && model_->given.constraints.between_samples;
  if (is_outline_ || (model_ != nullptr && formula.key == "dt") ||
      (is_lowered && formula.key.starts_with("constraints.obstacles")) ||
      ((integrates() || is_lowered) && formula.key.starts_with("dynamics.")))
    return false;
  if (!numbers_)
    numbers_.emplace(
        window_, model_ != nullptr ? model_->given.constraints.obstacles : std::vector<Obstacle>());
  return numbers_->add(formula, numbers);
}

LiveNumbers::Effects LiveParameters::apply() {
  LiveNumbers::Effects effects;
  try {
    values.evaluate();
    if (numbers_) effects = numbers_->assign(values.results());
  } catch (const InvalidInput&) {
    values.undo();
    throw;
  }
  values.keep();
  if (model_ == nullptr) return effects;
  model_->plant.equations.set_parameters(values.values());
  if (numbers_) model_->plant.equations.set_obstacles(numbers_->obstacles_apart());
  if (integrates()) linearize_at_references();
  return effects;
}

// As NonlinearModel::convex_part does at set-up. Where that is not defined, the last one stays.
void LiveParameters::linearize_at_references() {
  const MpcProblem& problem = window_.problem;
  const MpcCost& cost = problem.cost;
  if (!cost.lqr_terminal && !problem.estimator && cost.C.size() == 0) return;
  Schedule& now = window_.schedule;
  const Index last = now.horizon - 1;
  const bool is_about_x0 = !now.x_ref.is_given() && (now.y_ref.is_given() || !cost.lqr_terminal);
  copy(is_about_x0 ? ConstSpan(problem.x0) : now.x_ref.at(last), state_);
  copy(now.u_ref.at(last), input_);
  window_.project_input(input_);
  NonlinearPlant& plant = model_->plant;
  plant.linearize({state_, input_, now.d.at(last), static_cast<double>(last),
                   problem.dt * static_cast<double>(now.horizon)});
  drift_ = plant.next;
  add_product(-1, plant.a, state_, drift_);
  add_product(-1, plant.b, input_, drift_);
  if (!drift_.allFinite()) return;
  now.a.assign(plant.a);
  now.b.assign(plant.b);
  now.h.assign(drift_);
}

}  // namespace pipg
