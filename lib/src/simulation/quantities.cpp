#include "pipg/quantities.hpp"

#include <map>

#include "mpc/problem/validate.hpp"
#include "nonlinear/model/outputs.hpp"
#include "simulation/solved_phase.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

bool defines(const MpcProblem& problem, const std::string& name) {
  const auto has_name = [&](const auto& each) { return each.name == name; };
  const std::vector<AlgebraicVariable>& algebraic = problem.dynamics.algebraic;
  return std::any_of(problem.define.begin(), problem.define.end(), has_name) ||
         std::any_of(algebraic.begin(), algebraic.end(), has_name);
}

bool is_only_in_other_phases(const std::string& name, const MpcProblem& whole, Index phase) {
  return !defines(phase_problem(whole, phase), name) &&
         std::any_of(whole.phases.begin(), whole.phases.end(),
                     [&](const Phase& other) { return defines(other.problem, name); });
}

std::string entry_name(const std::string& name, ArrayShape shape, Index k) {
  if (shape.is_number()) return name;
  if (shape.is_vector()) return name + "[" + std::to_string(k) + "]";
  return name + "[" + std::to_string(k / shape.cols) + "][" + std::to_string(k % shape.cols) + "]";
}

}  // namespace

struct Quantities::State {
  // What one phase gives, and the entries that it fills.
  struct Part {
    std::optional<OutputFunction> function;
    std::vector<Index> entries;
    std::vector<bool> uses_input;
    std::vector<std::pair<Index, Vector>> outputs;
    Staged<Vector> d;
  };

  Index place_of(const Entry& entry) {
    const auto [found, is_new] =
        places.try_emplace({entry.wanted, entry.name}, std::ssize(entries));
    if (is_new) entries.push_back(entry);
    entries[found->second].uses_input |= entry.uses_input;
    return found->second;
  }

  void add_phase(const MpcProblem& whole, Index phase, const std::vector<Wanted>& wanted,
                 const Vector& unknowns) {
    MpcProblem solved = solved_phase(whole, phase, unknowns);
    solved.dt = 1;  // A node's position is then its time.
    Part& part = parts.emplace_back();
    part.d = solved.d;
    std::vector<Definition> expressions;
    std::vector<std::vector<Index>> rows(wanted.size());
    std::vector<bool> is_expression(wanted.size());
    for (Index k = 0; const auto& [key, text] : wanted) {
      for (Index i = 0; i < std::min(std::ssize(solved.outputs), solved.cost.C.rows()); ++i) {
        if (solved.outputs[i] == text || solved.outputs[i].starts_with(text + '['))
          rows[k].push_back(i);
      }
      is_expression[k] = rows[k].empty() && !is_only_in_other_phases(text, whole, phase);
      if (is_expression[k++]) expressions.push_back({key, text});
    }
    if (!expressions.empty()) {
      validate_plant(solved);
      part.function.emplace(solved, expressions);
    }
    for (Index k = 0, next = 0; k < std::ssize(wanted); ++k) {
      for (const Index i : rows[k])
        part.outputs.emplace_back(place_of({solved.outputs[i], k}), solved.cost.C.row(i));
      if (!is_expression[k]) continue;
      const auto [shape, uses_input] = part.function->outputs[next++];
      for (Index i = 0; i < shape.size(); ++i) {
        part.entries.push_back(
            place_of({entry_name(wanted[k].expression, shape, i), k, uses_input}));
        part.uses_input.push_back(uses_input);
      }
    }
  }

  Index nx = 0;
  Index visible = 0;  ///< Of transfer functions only the outputs, which are their first states.
  Vector input;       ///< The last that was given: the algebraic variables are found all together.
  std::vector<Part> parts;
  std::vector<Entry> entries;
  std::map<std::pair<Index, std::string>, Index> places;
};

Quantities::Quantities(const MpcProblem& problem, const std::vector<Wanted>& wanted,
                       const Vector& unknowns)
    : state_(std::make_unique<State>()) {
  state_->nx = count_states(problem);
  state_->visible =
      problem.dynamics.transfer.empty() ? state_->nx : std::ssize(problem.dynamics.transfer);
  state_->input = Vector::Zero(count_inputs(problem));
  for (Index phase = 0; phase < count_phases(problem) && !wanted.empty(); ++phase) {
    try {
      state_->add_phase(problem, phase, wanted, unknowns);
    } catch (const InvalidInput& error) {
      const auto is_its_key = [&](const Wanted& each) { return each.key == error.path(); };
      if (problem.phases.empty() || std::any_of(wanted.begin(), wanted.end(), is_its_key)) throw;
      throw InvalidInput("phases[" + std::to_string(phase) + "]." + error.path(), error.reason());
    }
  }
}

Quantities::Quantities(Quantities&& other) noexcept = default;
Quantities& Quantities::operator=(Quantities&& other) noexcept = default;
Quantities::~Quantities() = default;

const std::vector<Quantities::Entry>& Quantities::entries() const { return state_->entries; }

Vector Quantities::at(const VectorView& state, const VectorView& input, double time, Index step,
                      Index phase) {
  Vector values = Vector::Constant(std::ssize(state_->entries), kNaN);
  if (values.size() == 0) return values;
  if (state.size() != state_->visible) require_size("state", state.size(), state_->nx);
  Vector whole = Vector::Zero(state_->nx);
  whole.head(state.size()) = state;
  if (input.size() > 0) require_size("input", input.size(), state_->input.size());
  if (phase < 0 || phase >= std::ssize(state_->parts))
    throw InvalidInput("phase", "there is no such phase");
  State::Part& part = state_->parts[phase];
  for (const auto& [entry, row] : part.outputs) values[entry] = row.dot(whole);
  if (!part.function) return values;
  const bool has_input = input.size() > 0 && !input.hasNaN();
  if (has_input) state_->input = input;
  part.function->evaluate(
      {whole, state_->input, part.d.empty() ? ConstSpan() : part.d.at(step), time});
  for (Index i = 0; i < std::ssize(part.entries); ++i) {
    if (has_input || !part.uses_input[i]) values[part.entries[i]] = part.function->values[i];
  }
  return values;
}

Matrix Quantities::along(const Trajectory& trajectory) {
  require_columns(trajectory);
  Matrix values(std::ssize(state_->entries), trajectory.times.size());
  for (Index c = 0; c < values.cols() && values.rows() > 0; ++c) {
    values.col(c) = at(trajectory.states.col(c), trajectory.inputs.col(c), trajectory.times[c],
                       trajectory.steps[c], trajectory.phases[c]);
  }
  return values;
}

}  // namespace pipg
