#include <map>

#include "pipg/limits.hpp"
#include "results/column_names.hpp"
#include "yaml/mpc_parts.hpp"
#include "yaml/problem_readers.hpp"

namespace pipg::formats {
namespace {

// Elsewhere q and r are often the linear terms of a cost.
void warn_of_small_letter(const Fields& cost, const std::string& weight, const std::string& small,
                          const std::string& linear) {
  if (cost.spelling(weight) != small) return;
  const Value value = cost.at(weight);
  const std::string message = quote(small) + " is read as the quadratic weight " + quote(weight) +
                              ", not as a linear cost; write " + weight + " for the weight, or " +
                              linear + " for a linear cost";
  if (value.is_flat_list()) value.fail(message);
  value.warn(message);
}

// The most rows of linear constraints that hold at one stage.
Index most_linear_rows(const std::vector<LinearConstraint>& constraints, Index horizon) {
  std::map<Index, Index> changes;
  for (const LinearConstraint& constraint : constraints) {
    const Index rows = (constraint.C.empty() ? constraint.D : constraint.C).at(0).rows();
    const Index lead = constraint.D.empty() ? 1 : 0;  // Stage t holds x_{t+1}.
    const auto [first, last] = stages_of(constraint, horizon);
    changes[first - lead] += rows;
    changes[std::max(first, last + 1) - lead] -= rows;
  }
  Index rows = 0;
  Index most = 0;
  for (const auto& [stage, change] : changes) most = std::max(most, rows += change);
  return most;
}

Fields top_fields(const Value& root) {
  return {root, with_common_keys({"horizon", "dt", "x0", "states", "inputs", "outputs",
                                  "disturbances", "dynamics", "d", "u_previous", "control_horizon",
                                  "shrinking_horizon", "on_infeasible", "estimator", "cost",
                                  "constraints", "define", "duration", "guess"})};
}

// Whether a plant's expressions know one of its disturbances' names as something else.
bool shadows_a_disturbance(const MpcProblem& plant) {
  Words taken(plant.states.begin(), plant.states.end());
  taken.insert(taken.end(), plant.inputs.begin(), plant.inputs.end());
  for (const Parameter& parameter : plant.parameters) taken.emplace_back(parameter.name);
  for (const auto& [name, text] : plant.define) taken.emplace_back(name);
  return std::find_first_of(taken.begin(), taken.end(), plant.disturbances.begin(),
                            plant.disturbances.end()) != taken.end();
}

class MpcReader {
 public:
  explicit MpcReader(const Value& root) : fields_(top_fields(root)) {}

  MpcProblem read() {
    read_horizon();
    if (const auto names = fields_.find("states")) problem_.states = names->names();
    if (const auto names = fields_.find("inputs")) problem_.inputs = names->names();
    if (const auto names = fields_.find("outputs")) problem_.outputs = names->names();
    VectorValue x0(fields_.at("x0"), problem_.states);
    const PlantSize size = read_plant_keys(fields_, x0.size(), &x0, problem_);
    nx_ = size.nx;
    nu_ = size.nu;
    read_sample_time(fields_, problem_);
    problem_.x0 = x0.take(nx_);
    if (const auto previous = fields_.find("u_previous")) {
      problem_.u_previous = VectorValue(*previous, problem_.inputs).take(nu_);
    }
    read_cost(fields_.at("cost"));
    if (const auto constraints = fields_.find("constraints"))
      read_constraints(*constraints, size, problem_);
    if (const auto estimator = fields_.find("estimator"))
      problem_.estimator = read_estimator(*estimator, size);
    if (const auto policy = fields_.find("on_infeasible"))
      problem_.on_infeasible =
          static_cast<OnInfeasible>(policy->choice({"hold", "soften", "stop"}));
    take_references();
    if (const auto guess = fields_.find("guess")) problem_.guess = read_guess(*guess, problem_);
    return std::move(problem_);
  }

 private:
  void read_horizon() {
    problem_.horizon = fields_.at("horizon").integer(1, limits::kHorizon);
    if (const auto shrinks = fields_.find("shrinking_horizon"))
      problem_.shrinking_horizon = shrinks->truth();
    const auto held = fields_.find("control_horizon");
    if (!held) return;
    if (!held->is_list()) {
      problem_.control_horizon = held->integer(1, problem_.horizon);
      return;
    }
    if (held->size() == 0) held->expected("at least one block");
    for (Index k = 0; k < held->size(); ++k)
      problem_.input_blocks.push_back((*held)[k].integer(1, limits::kHorizon));
  }

  void read_linear_cost(const Value& value) {
    const Fields fields(value, {"x", "u", "terminal"});
    LinearCost& cost = problem_.cost.linear;
    cost.x = read_staged_vector(fields.find("x"), {nx_, problem_.states});
    cost.u = read_staged_vector(fields.find("u"), {nu_, problem_.inputs});
    if (const auto last = fields.find("terminal"))
      cost.terminal = VectorValue(*last, problem_.states).take(nx_);
  }

  void read_cost(const Value& value) {
    const Fields fields(value, {"Q", "R", "terminal", "x_ref", "u_ref", "C", "y_ref", "input_rate",
                                "linear", "norms", "integral", "final"});
    MpcCost& cost = problem_.cost;
    warn_of_small_letter(fields, "Q", "q", "linear.x");
    warn_of_small_letter(fields, "R", "r", "linear.u");
    StagedMatrixValue q(fields.find("Q"));
    Index ny = nx_;
    if (const auto outputs = fields.find("C")) {
      MatrixValue c(*outputs);
      c.settle(
          {c.rows() ? c.rows() : first_known({q.rows(), listed_size(fields.find("y_ref"))}), nx_});
      ny = c.rows().value_or(nx_);
      cost.C = c.take_dense(ny, nx_);
    }
    cost.Q = q.take(ny, ny);
    cost.R = StagedMatrixValue(fields.find("R")).take(nu_, nu_);
    if (const auto rate = fields.find("input_rate")) {
      const Lag lag(*rate, lag_of_rates(problem_));
      cost.input_rate = StagedMatrixValue(rate).take(nu_, nu_);
    }
    if (const auto integral = fields.find("integral")) cost.integral = integral->expression();
    if (const auto last = fields.find("final")) cost.final = last->expression();
    if (const auto linear = fields.find("linear")) read_linear_cost(*linear);
    if (const auto norms = fields.find("norms"))
      cost.norms = read_norms(*norms, {nx_, nu_}, problem_);
    if (const auto terminal = fields.find("terminal")) {
      cost.lqr_terminal = terminal->is_scalar() && equal_ignoring_case(terminal->text(), "lqr");
      if (!cost.lqr_terminal) {
        MatrixValue weight(*terminal);
        weight.settle({.is_square = true});
        const Index size = weight.rows() == nx_ ? nx_ : ny;
        cost.terminal = weight.take_dense(size, size);
      }
    }
    const Index horizon = problem_.horizon;
    using Samples = Table::Samples;
    x_ref_ = {fields.find("x_ref"), {nx_, state_names(problem_), Samples::kAfterFirst}, horizon};
    u_ref_ = {fields.find("u_ref"), {nu_, input_names(problem_), Samples::kBeforeLast}, horizon};
    y_ref_ = {
        fields.find("y_ref"),
        {ny, std::ssize(problem_.outputs) == ny ? problem_.outputs : std::vector<std::string>(),
         Samples::kAfterFirst},
        horizon};
  }

  // The library limits the size of all stages, but would see a ramp only once it is written out.
  void take_references() {
    if (x_ref_.is_ramp() || u_ref_.is_ramp() || y_ref_.is_ramp()) {
      const MpcConstraints& constraints = problem_.constraints;
      const Index stage_size = nx_ + 2 * nu_ + std::ssize(constraints.obstacles) +
                               2 * most_linear_rows(constraints.linear, problem_.horizon);
      fields_.at("horizon").integer(1, limits::kDimension / stage_size);
    }
    problem_.cost.x_ref = x_ref_.take();
    problem_.cost.u_ref = u_ref_.take();
    problem_.cost.y_ref = y_ref_.take();
  }

  Fields fields_;
  MpcProblem problem_;
  ReferenceValue x_ref_;
  ReferenceValue u_ref_;
  ReferenceValue y_ref_;
  Index nx_ = 0;
  Index nu_ = 0;
};

}  // namespace

MpcProblem read_mpc(const Value& root) { return MpcReader(root).read(); }

bool has_states_of(const MpcProblem& plant, const MpcProblem& model) {
  const std::vector<std::string> wanted = state_names(model);
  return std::all_of(wanted.begin(), wanted.end(), [&](const std::string& name) {
    return std::count(plant.states.begin(), plant.states.end(), name) > 0;
  });
}

MpcProblem read_dynamics(const Value& root, const MpcProblem& model) {
  const Fields fields = top_fields(root);
  MpcProblem plant;
  if (const auto names = fields.find("states"); names && names->is_list())
    plant.states = names->names();
  const bool is_named = has_states_of(plant, model);
  const Value dynamics = fields.at("dynamics");
  const bool needs_names = dynamics.peek("equations") || dynamics.peek("updates");
  const bool borrows_disturbances = needs_names && !fields.find("disturbances");
  if (needs_names && !fields.find("inputs")) plant.inputs = input_names(model);
  if (borrows_disturbances)
    plant.disturbances = names_or_numbered(model.disturbances, 'd', count_disturbances(model));
  read_plant_keys(fields, is_named ? std::ssize(plant.states) : model.x0.size(), nullptr, plant);
  if (borrows_disturbances && plant.d.empty() && shadows_a_disturbance(plant))
    plant.disturbances.clear();
  if (!is_named && !plant.dynamics.B.empty()) plant.states.clear();
  plant.dt = fields.number_or("dt", model.dt);
  return plant;
}

}  // namespace pipg::formats
