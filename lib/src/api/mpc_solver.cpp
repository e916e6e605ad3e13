#include "api/controller.hpp"
#include "mpc/problem/validate.hpp"
#include "solver/engine.hpp"

namespace pipg {
namespace {

const Settings& validated_for_stages(const Settings& settings) {
  validate(settings);
  if (settings.method == Method::kAuto || settings.method == Method::kPipg) return settings;
  Where("settings.method")
      .fail("expected auto or pipg; a published method solves the transcribed problem, once");
}

}  // namespace

struct MpcSolver::State : Controller {
  using Controller::Controller;

  /// For a setter.
  Controller& changed() {
    if (is_one_plan())
      Where("problem").fail(
          "of a problem for one plan, only the state and the parameters have setters; use "
          "set_problem");
    planner->discard_preparation();
    return *this;
  }
};

MpcSolver::MpcSolver(MpcProblem problem, const Settings& settings) {
  const Stopwatch clock;
  state_ = std::make_unique<State>(std::move(problem), validated_for_stages(settings));
  state_->planner->add_setup_time(clock.seconds());
}

MpcSolver::MpcSolver(MpcSolver&& other) noexcept = default;
MpcSolver& MpcSolver::operator=(MpcSolver&& other) noexcept = default;
MpcSolver::~MpcSolver() = default;

const Result& MpcSolver::solve() { return state_->solve(); }
const Result& MpcSolver::step(const VectorView& state) { return state_->step(state); }
void MpcSolver::prepare() { state_->prepare(); }
bool MpcSolver::has_ended() const { return state_->has_ended(); }
const Vector& MpcSolver::estimate() const { return state_->estimate; }
const Vector& MpcSolver::input() const { return state_->input; }

Plan MpcSolver::least_violating_plan() const { return state_->planner->least_violating_plan(); }
std::vector<Conflict> MpcSolver::conflicts() const { return state_->planner->conflicts(); }

void MpcSolver::set_settings(const Settings& settings) {
  state_->planner->discard_preparation();
  state_->planner->set_settings(validated_for_stages(settings));
}

void MpcSolver::set_problem(MpcProblem problem) {
  const Stopwatch clock;
  state_->catch_up();
  const Schedule& now = state_->window.schedule;
  if (now.live() <= 0) Where("shrinking_horizon").fail("the loop has ended, and no stage is left");
  if (problem.shrinking_horizon && problem.horizon <= now.sample)
    Where("horizon").fail("the shape of a running problem cannot change");
  validate_plant(problem);
  if (now.sample > 0) problem.u_previous = Vector::Zero(count_inputs(problem));
  auto next = std::make_unique<State>(std::move(problem), state_->planner->settings(), now.sample);
  next->take_over(*state_);
  state_ = std::move(next);
  state_->planner->add_setup_time(clock.seconds());
}

void MpcSolver::set_parameter(std::string_view name, double value) {
  state_->set_parameter(name, MatrixMap(&value, 1, 1));
}

void MpcSolver::set_parameter(std::string_view name, const MatrixView& value) {
  state_->set_parameter(name, value);
}

void MpcSolver::set_state(const VectorView& x0) { state_->set_state(x0); }

void MpcSolver::set_previous_input(const VectorView& input) {
  require_vector("u_previous", input, state_->window.stages.nu);
  state_->changed().catch_up();
  state_->window.set_previous_input(input);
}

void MpcSolver::set_dynamics(const MatrixView& A, const MatrixView& B, const MatrixView& h) {
  if (state_->model && state_->model->plant.equations.moves_states())
    Where("dynamics").fail("these dynamics are integrated as expressions, so use set_problem");
  if (state_->learns_plant())
    Where("dynamics").fail("these matrices follow an estimated parameter, so use set_problem");
  if ((state_->model ? state_->model->given : state_->window.problem).constraints.between_samples)
    Where("dynamics").fail("with constraints.between_samples, use set_parameter or set_problem");
  if (has_transfer(state_->window.problem))
    Where("dynamics").fail("these are transfer functions, so use set_parameter or set_problem");
  state_->changed().change_matrices([&](Updates& updates) { updates.set_dynamics(A, B, h); });
}

void MpcSolver::set_state_weight(const MatrixView& Q) {
  state_->changed().change_matrices([&](Updates& updates) { updates.set_state_weight(Q); });
}

void MpcSolver::set_input_weight(const MatrixView& R) {
  state_->changed().change_matrices([&](Updates& updates) { updates.set_input_weight(R); });
}

void MpcSolver::set_terminal_weight(const MatrixView& weight) {
  state_->changed().change_matrices([&](Updates& updates) { updates.set_terminal_weight(weight); });
}

void MpcSolver::set_rate_weight(const MatrixView& weight) {
  state_->changed().change_matrices([&](Updates& updates) { updates.set_rate_weight(weight); });
}

void MpcSolver::set_linear_matrices(Index constraint, const MatrixView& C, const MatrixView& D) {
  state_->changed().change_matrices(
      [&](Updates& updates) { updates.set_linear_matrices(constraint, C, D); });
}

void MpcSolver::set_state_reference(const MatrixView& x_ref) {
  state_->changed().current().set_state_reference(x_ref);
}

void MpcSolver::set_input_reference(const MatrixView& u_ref) {
  state_->changed().catch_up();
  Updates::set_vectors("cost.u_ref", state_->window.schedule.u_ref, u_ref);
}

void MpcSolver::set_disturbance(const MatrixView& d) {
  state_->changed().current().set_disturbance(d);
}

void MpcSolver::set_linear_state_cost(const MatrixView& cost) {
  state_->changed().change_prices("cost.linear.x", state_->window.schedule.state_price, cost);
}

void MpcSolver::set_linear_input_cost(const MatrixView& cost) {
  state_->changed().change_prices("cost.linear.u", state_->window.schedule.input_price, cost);
}

void MpcSolver::set_linear_terminal_cost(const VectorView& cost) {
  state_->changed().change_prices("cost.linear.terminal", state_->window.schedule.terminal_price,
                                  cost);
}

void MpcSolver::set_constraint_offset(Index set_constraint, const MatrixView& offset) {
  state_->changed().current().set_constraint_offset(set_constraint, offset);
}

void MpcSolver::set_norm_offset(Index norm, const MatrixView& offset) {
  state_->changed().current().set_norm_offset(norm, offset);
}

void MpcSolver::set_output_reference(const MatrixView& y_ref) {
  state_->changed().current().set_output_reference(y_ref);
}

void MpcSolver::set_state_bounds(const VectorView& lower, const VectorView& upper) {
  state_->changed().window.sets.replace_bounds(PlacedSets::kStates, lower, upper);
}

void MpcSolver::set_terminal_bounds(const VectorView& lower, const VectorView& upper) {
  state_->changed().window.sets.replace_bounds(PlacedSets::kTerminal, lower, upper);
}

void MpcSolver::set_input_bounds(const VectorView& lower, const VectorView& upper) {
  state_->changed().window.sets.replace_bounds(PlacedSets::kInputs, lower, upper);
}

void MpcSolver::set_linear_bounds(Index constraint, const VectorView& lower,
                                  const VectorView& upper) {
  state_->changed().current().set_linear_bounds(constraint, lower, upper);
}

void MpcSolver::set_rate_limit(const VectorView& limit) {
  state_->changed().current().set_rate_limit(limit);
}

void MpcSolver::set_rate_bounds(const VectorView& lower, const VectorView& upper) {
  state_->changed().current().set_rate_bounds(lower, upper);
}

void MpcSolver::warm_start(const VectorView& z, const VectorView& w) {
  state_->planner->discard_preparation();
  state_->catch_up();
  state_->planner->set_start(z, w);
}

}  // namespace pipg
