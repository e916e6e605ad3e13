#include <map>

#include "pipg/formulas.hpp"
#include "pipg/limits.hpp"
#include "results/column_names.hpp"
#include "yaml/mpc/mpc_parts.hpp"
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
  return {root, with_common_keys({"horizon",
                                  "dt",
                                  "x0",
                                  "states",
                                  "inputs",
                                  "outputs",
                                  "disturbances",
                                  "dynamics",
                                  "d",
                                  "u_previous",
                                  "control_horizon",
                                  "shrinking_horizon",
                                  "on_infeasible",
                                  "estimator",
                                  "cost",
                                  "constraints",
                                  "define",
                                  "duration",
                                  "guess",
                                  "tables",
                                  "columns",
                                  "plot",
                                  "unknowns",
                                  "times",
                                  "hold",
                                  "phases"})};
}

// Whether a plant's expressions know one of its disturbances' names as something else.
bool shadows_a_disturbance(const MpcProblem& plant) {
  Words taken(plant.states.begin(), plant.states.end());
  taken.insert(taken.end(), plant.inputs.begin(), plant.inputs.end());
  for (const Parameter& parameter : plant.parameters) taken.emplace_back(parameter.name);
  for (const ArrayParameter& array : plant.array_parameters) taken.emplace_back(array.name);
  for (const auto& [name, text] : plant.define) taken.emplace_back(name);
  return std::find_first_of(taken.begin(), taken.end(), plant.disturbances.begin(),
                            plant.disturbances.end()) != taken.end();
}

// A plant without `states` has the model's vectors where its equations name them.
std::vector<std::string> states_of_equations(const Value& map, const MpcProblem& model) {
  std::vector<std::string> states;
  bool has_vector = false;
  for (const auto& [name, value] : map.named_entries()) {
    const auto known = find_named(name, model.states);
    has_vector = has_vector || (known && known->size > 1);
    append_names(name, known ? known->size : listed_size(value).value_or(1), states);
  }
  return has_vector ? states : std::vector<std::string>();
}

std::vector<std::string> one_or_more_names(const Value& value) {
  return value.is_scalar() ? std::vector{std::string(value.text())} : value.names();
}

// Default names serve in maps, but do not pick a file's columns.
EntryNames named(const std::vector<std::string>& given, std::vector<std::string> or_default) {
  return given.empty() ? EntryNames::for_maps(std::move(or_default), 0) : EntryNames(given);
}

// Its `free` entries are NaN.
VectorValue read_start(const Value& value, std::vector<std::string> names) {
  value.context().reads_free = true;
  VectorValue start(value, {std::move(names), std::nullopt});
  value.context().reads_free = false;
  return start;
}

bool has_transfer_key(const Fields& top) {
  const auto dynamics = top.find("dynamics");
  return dynamics && dynamics->peek("transfer");
}

class MpcReader {
 public:
  MpcReader(const Value& root, const std::vector<std::string>& states) : fields_(top_fields(root)) {
    problem_.states = states;
  }

  MpcProblem read() {
    read_horizon();
    if (const auto names = fields_.find("states")) problem_.states = read_names(*names);
    if (const auto names = fields_.find("inputs")) problem_.inputs = read_names(*names);
    if (const auto names = fields_.find("outputs")) problem_.outputs = read_names(*names);
    if (const auto unknowns = fields_.find("unknowns"))
      problem_.unknowns = read_unknowns(*unknowns);
    if (const auto hold = fields_.find("hold"))
      problem_.hold = static_cast<Hold>(hold->choice({"constant", "linear"}));
    const PlantSize size = read_plant_and_start();
    nx_ = size.nx;
    nu_ = size.nu;
    read_sample_time(fields_, problem_);
    if (const auto previous = fields_.find("u_previous")) {
      problem_.u_previous =
          VectorValue(*previous, named(problem_.inputs, input_names(problem_))).take(nu_);
    }
    read_cost(fields_.at("cost"));
    if (const auto constraints = fields_.find("constraints"))
      read_constraints(*constraints, size, problem_);
    if (const auto estimator = fields_.find("estimator"))
      read_estimator(*estimator, size, problem_);
    if (const auto policy = fields_.find("on_infeasible"))
      problem_.on_infeasible =
          static_cast<OnInfeasible>(policy->choice({"hold", "soften", "stop"}));
    take_references();
    if (const auto guess = fields_.find("guess")) problem_.guess = read_guess(*guess, problem_);
    align_with_times();
    read_what_to_show();
    return std::move(problem_);
  }

 private:
  PlantSize read_plant_and_start() {
    if (has_transfer_key(fields_)) return read_plant_keys(fields_, {}, nullptr, problem_);
    // A map by name waits for the names, which the dynamics may give.
    const Value start = fields_.at("x0");
    std::optional<VectorValue> x0;
    if (!start.is_map() || start.peek("file")) x0 = read_start(start, problem_.states);
    const PlantSize size =
        read_plant_keys(fields_, x0 ? x0->size() : std::nullopt, x0 ? &*x0 : nullptr, problem_);
    if (!x0) x0 = read_start(start, state_names(problem_));
    problem_.x0 = x0->take(size.nx);
    for (Index i = 0; i < size.nx; ++i) {
      if (!std::isnan(problem_.x0[i]) || FormulaRecorder::is_placeholder(problem_.x0[i])) continue;
      problem_.free_x0.push_back(i);
      problem_.x0[i] = 0;
    }
    return size;
  }

  // Measurements have a row for each time, but the states' lists by stage start at the second.
  void align_with_times() {
    const auto times = fields_.find("times");
    if (!times) return;
    const auto align = [&](const char* parent, const char* key, Staged<Vector>& rows) {
      if (rows.size() != problem_.times.size()) return;
      const Value value = *fields_.at(parent).peek(key);
      const auto own = value.peek("per_stage")->peek("file");
      const auto shared = times->peek("file");
      if (own && shared && own->text() == shared->text()) {
        rows.entries.erase(rows.entries.begin());
      } else {
        value.warn(
            "there are as many entries as times, but the first belongs to the second time, and the "
            "last is not used");
      }
    };
    align("cost", "x_ref", problem_.cost.x_ref);
    align("cost", "y_ref", problem_.cost.y_ref);
    align("guess", "x", problem_.guess.x);
  }

  void read_what_to_show() {
    if (const auto columns = fields_.find("columns"))
      problem_.columns = one_or_more_names(*columns);
    const auto plot = fields_.find("plot");
    if (!plot) return;
    if (plot->is_map()) plot->expected("a list of names, or of lists of names that share a panel");
    for (const Value& panel : plot->is_scalar() ? std::vector{*plot} : plot->maps()) {
      problem_.plot.push_back(one_or_more_names(panel));
      if (problem_.plot.back().empty()) panel.expected("at least one name");
    }
  }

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
    const EntryNames states = named(problem_.states, state_names(problem_));
    cost.x = read_staged_vector(fields.find("x"), {nx_, states});
    cost.u =
        read_staged_vector(fields.find("u"), {nu_, named(problem_.inputs, input_names(problem_))});
    if (const auto last = fields.find("terminal"))
      cost.terminal = VectorValue(*last, states).take(nx_);
  }

  // A terminal weight is that of the outputs or of the states.
  std::vector<std::string> names_in(const Value& weight,
                                    const std::vector<std::string>& outputs) const {
    const Value map = weight.peek("diag").value_or(weight);
    const Words keys = map.keys();
    return !keys.empty() && find_named(keys[0], outputs) ? outputs : state_names(problem_);
  }

  void read_cost(const Value& value) {
    const Fields fields(value, {"Q", "R", "terminal", "x_ref", "u_ref", "C", "y_ref", "input_rate",
                                "linear", "norms", "integral", "final", "sum"});
    MpcCost& cost = problem_.cost;
    if (!problem_.dynamics.transfer.empty()) refuse_state_keys(value);
    warn_of_small_letter(fields, "Q", "q", "linear.x");
    warn_of_small_letter(fields, "R", "r", "linear.u");
    const std::vector<std::string> weighed =
        fields.find("C") ? problem_.outputs : state_names(problem_);
    StagedMatrixValue q(fields.find("Q"), weighed);
    Index ny = nx_;
    if (const auto outputs = fields.find("C")) {
      MatrixValue c(*outputs);
      c.settle(
          {c.rows() ? c.rows() : first_known({q.rows(), listed_size(fields.find("y_ref"))}), nx_});
      ny = c.rows().value_or(nx_);
      cost.C = c.take_dense(ny, nx_);
    }
    cost.Q = q.take(ny, ny);
    cost.R = StagedMatrixValue(fields.find("R"), input_names(problem_)).take(nu_, nu_);
    if (const auto rate = fields.find("input_rate")) {
      const Lag lag(*rate, lag_of_rates(problem_));
      cost.input_rate = StagedMatrixValue(rate, input_names(problem_)).take(nu_, nu_);
    }
    if (const auto integral = fields.find("integral")) cost.integral = integral->expression();
    if (const auto last = fields.find("final")) cost.final = last->expression();
    if (const auto sum = fields.find("sum")) cost.sum = sum->expression();
    if (const auto linear = fields.find("linear")) read_linear_cost(*linear);
    if (const auto norms = fields.find("norms"))
      cost.norms = read_norms(*norms, {nx_, nu_}, problem_);
    if (const auto terminal = fields.find("terminal")) {
      cost.lqr_terminal = terminal->is_scalar() && equal_ignoring_case(terminal->text(), "lqr");
      if (!cost.lqr_terminal) {
        MatrixValue weight(*terminal, names_in(*terminal, weighed));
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

MpcProblem read_single_phase(const Value& root, const std::vector<std::string>& states) {
  const bool has_transfer = has_transfer_key(top_fields(root));
  if (has_transfer) refuse_state_keys(root);
  MpcProblem problem = MpcReader(root, states).read();
  root.context().recorder.finish(problem);
  if (has_transfer) realize(root, problem);
  return problem;
}

MpcProblem read_mpc(const Value& root) {
  if (const auto phases = top_fields(root).find("phases"))
    return with_fixed_parameters(read_phases(root, *phases));
  root.context().records_formulas = true;
  MpcProblem problem = read_single_phase(root, {});
  root.context().records_formulas = false;
  if (count_inputs(problem) == 0 && problem.unknowns.empty() && problem.free_x0.empty() &&
      !problem.duration && root.peek("inputs"))
    root.peek("inputs")->expected("at least one name, or else `unknowns` to choose");
  return problem;
}

bool has_states_of(const MpcProblem& plant, const MpcProblem& model) {
  const std::vector<std::string> wanted = state_names(model);
  return std::all_of(wanted.begin(), wanted.end(), [&](const std::string& name) {
    return std::count(plant.states.begin(), plant.states.end(), name) > 0;
  });
}

MpcProblem read_dynamics(const Value& root, const MpcProblem& model) {
  const Fields fields = top_fields(root);
  MpcProblem plant;
  if (const auto names = fields.find("states"); names && !names->is_scalar())
    plant.states = read_names(*names);
  const Value dynamics = fields.at("dynamics");
  const auto equations = dynamics.peek(dynamics.peek("updates") ? "updates" : "equations");
  const bool needs_names = equations.has_value();
  if (equations && plant.states.empty()) plant.states = states_of_equations(*equations, model);
  const bool is_named = has_states_of(plant, model);
  const bool borrows_disturbances = needs_names && !fields.find("disturbances");
  if (needs_names && !fields.find("inputs")) plant.inputs = input_names(model);
  if (borrows_disturbances)
    plant.disturbances = names_or_numbered(model.disturbances, 'd', count_disturbances(model));
  if (has_transfer_key(fields)) {
    refuse_state_keys(root);
    plant.inputs = input_names(model);
  }
  read_plant_keys(fields, std::ssize(is_named ? plant.states : state_names(model)), nullptr, plant);
  if (borrows_disturbances && plant.d.empty() && shadows_a_disturbance(plant))
    plant.disturbances.clear();
  if (!is_named && !plant.dynamics.B.empty()) plant.states.clear();
  plant.dt = fields.number_or("dt", model.dt);
  return plant;
}

}  // namespace pipg::formats
