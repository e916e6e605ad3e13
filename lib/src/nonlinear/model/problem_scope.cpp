#include "nonlinear/model/problem_scope.hpp"

#include "expressions/functions.hpp"
#include "expressions/implicit_variables.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/limits.hpp"

namespace pipg {
namespace {

void require_name(const std::string& key, const std::string& name) {
  if (!is_name(name))
    Where(key.c_str()).fail("a name has only letters, digits and _, and starts with no digit");
}

std::string entry_name(const std::string& name, Index entry, Index size) {
  return size == 1 ? name : name + "[" + std::to_string(entry) + "]";
}

}  // namespace

ProblemScope::Variables ProblemScope::add_variables(const MpcProblem& problem, SymbolicModel& model,
                                                    Symbol& sample_time) {
  Graph& graph = model.graph;
  model.nx = count_states(problem);
  model.nu = count_inputs(problem);
  model.has_free_duration = problem.duration.has_value();
  model.is_continuous = is_in_continuous_time(problem.dynamics);
  model.variables = model.add_variables(model.nx + model.nu);
  model.disturbances = model.add_variables(count_disturbances(problem));
  sample_time = graph.constant(problem.dt);
  if (model.has_free_duration) {
    model.variables.push_back(graph.variable());
    sample_time = graph.quotient(model.variables.back(),
                                 graph.constant(static_cast<double>(problem.horizon)));
  }
  model.position = graph.variable();
  return {model.states(),
          model.inputs(),
          model.disturbances,
          {},
          graph.product(model.position, sample_time)};
}

ProblemScope::ProblemScope(const MpcProblem& problem, const Variables& variables,
                           SymbolicModel& model, std::string prefix)
    : problem_(problem),
      model_(model),
      graph_(model.graph),
      prefix_(std::move(prefix)),
      states_(variables.states.begin(), variables.states.end()),
      inputs_(variables.inputs.begin(), variables.inputs.end()),
      disturbances_(variables.disturbances.begin(), variables.disturbances.end()) {
  scope.indices = &model.indices;
  declare_variables("states", problem.states, 'x', states_);
  declare_variables("inputs", problem.inputs, 'u', inputs_);
  declare_variables("disturbances", problem.disturbances, 'd', disturbances_);
  scope.values.emplace("t", variables.time);
  for (Index k = 0; k < variables.unknowns.size(); ++k) {
    const std::string& name = problem.unknowns[k].name;
    declare("unknowns." + name, name, variables.unknowns[k]);
  }
  for (const auto& [name, value] : problem.parameters)
    declare_parameter(name, Matrix::Constant(1, 1, value));
  for (const auto& [name, value] : problem.array_parameters) declare_parameter(name, value);
  for (const LookupTable& table : problem.tables) {
    const std::string key = "tables." + table.name;
    require_name(key, table.name);
    if (is_function(table.name) ||
        !scope.tables.emplace(table.name, Spline(key.c_str(), table, graph_)).second)
      Where(key.c_str()).fail("there is already a function of this name");
  }
  declare_definitions();
}

void ProblemScope::declare(const std::string& key, const std::string& name, Terms value) {
  if (key.find('.') != std::string::npos) require_name(prefix_ + key, name);
  if (!scope.values.emplace(name, std::move(value)).second)
    Where((prefix_ + key).c_str()).fail("the name '" + name + "' is already in use");
}

void ProblemScope::declare_variables(const char* key, const std::vector<std::string>& names,
                                     char letter, View<const Symbol> terms) {
  for (Index i = 0; names.empty() && i < terms.size(); ++i)
    declare(key, name_or_number(names, letter, i), terms[i]);
  for (const auto& [name, first, size] : group_names(names)) {
    const View<const Symbol> own = terms.part(first, size);
    declare(key, name, Terms(std::vector(own.begin(), own.end())));
  }
}

void ProblemScope::declare_parameter(const std::string& name, const Matrix& value) {
  const std::vector<std::string>& fixed = problem_.fixed_parameters;
  Terms terms = terms_of(value, graph_, std::count(fixed.begin(), fixed.end(), name) == 0);
  std::vector<Symbol>& entries = model_.parameters.emplace_back(name, std::vector<Symbol>()).second;
  for (Index k = 0; k < value.size(); ++k)
    entries.push_back(terms(k % value.rows(), k / value.rows()));
  declare("parameters." + name, name, std::move(terms));
}

// Definitions and algebraic variables may use each other, so the latter are solved for last.
void ProblemScope::declare_definitions() {
  std::vector<ImplicitVariable> implicit;
  std::vector<std::string> names;
  for (const auto& [name, equation, guess] : problem_.dynamics.algebraic) {
    const std::string key = "dynamics.algebraic." + name;
    require_vector((prefix_ + key + ".guess").c_str(), guess, guess.size());
    const Terms own(model_.add_variables(std::max<Index>(guess.size(), 1)));
    for (Index i = 0; i < own.size(); ++i) {
      implicit.push_back({prefix_ + key, entry_name(name, i, own.size()), own[i], Graph::kZero,
                          guess.size() > 0 ? guess[i] : 0});
    }
    require_between("dynamics.algebraic", std::ssize(implicit), 1, limits::kStageDimension);
    declare(key, names.emplace_back(name), own);
  }
  for (const auto& [name, text] : problem_.define)
    declare("define." + name, names.emplace_back(name), lower("define." + name, text));
  if (implicit.empty()) return;

  for (Index first = 0; const AlgebraicVariable& own : problem_.dynamics.algebraic) {
    const Where where(implicit[first].key.c_str());
    const LoweredRelation relation = pipg::lower_relation(where, own.equation, scope, graph_);
    const Terms& variable = scope.values.at(own.name);
    if (relation.comparison != Comparison::kEqual) where.fail("expected an equation, with ==");
    if (relation.excess.size() != variable.size()) {
      where.fail("the equation is " + to_text(relation.excess.shape) + ", but the variable is " +
                 to_text(variable.shape) + "; a list as its `guess` makes it a vector");
    }
    for (const Symbol residual : relation.excess.entries) implicit[first++].residual = residual;
  }
  const ImplicitSolution solution = solve_implicit(graph_, implicit);
  std::vector<Symbol> leaves;
  leaves.reserve(implicit.size());
  for (const ImplicitVariable& own : implicit) leaves.push_back(own.variable);
  for (const Index k : solution.order)
    model_.algebraic.push_back({implicit[k].key, solution.terms[k]});
  std::vector<Symbol> all;
  for (const std::string& name : names)
    all.insert(all.end(), scope.values[name].entries.begin(), scope.values[name].entries.end());
  graph_.substitute(all, leaves, solution.terms);
  for (Index k = 0; const std::string& name : names) {
    for (Symbol& entry : scope.values[name].entries) entry = all[k++];
  }
}

Terms ProblemScope::lower(const std::string& key, const std::string& text) {
  return lower_expression((prefix_ + key).c_str(), text, scope, graph_);
}

KeyedTerm ProblemScope::lower_number(const std::string& key, const std::string& text) {
  const Terms terms = lower(key, text);
  if (terms.shape.is_number()) return {prefix_ + key, terms[0]};
  Where((prefix_ + key).c_str())
      .fail("expected a number, found " + to_text(terms.shape) + "; sum() adds up its entries");
}

std::vector<KeyedTerm> ProblemScope::lower_by_name(const std::string& key,
                                                   const std::vector<std::string>& texts,
                                                   const std::vector<std::string>& names) {
  std::vector<NameGroup> groups = group_names(names);
  if (texts.size() == names.size()) {
    groups.clear();
    for (const std::string& name : names) groups.push_back({name, std::ssize(groups), 1});
  }
  require_size((prefix_ + key).c_str(), std::ssize(texts), std::ssize(groups));
  std::vector<KeyedTerm> all;
  for (Index k = 0; const auto& [name, first, size] : groups) {
    const std::string own = (key + '.').append(name);
    const Terms terms = lower(own, texts[k++]);
    // A constant may stand for every entry. Any other number in a vector's place is a slip.
    const bool fits = (terms.shape.is_vector() && terms.size() == size) ||
                      (terms.shape.is_number() && graph_.is_known(terms[0]));
    if (!fits) {
      Where((prefix_ + own).c_str())
          .fail("'" + name + "' is " + to_text(ArrayShape{size, 1}) + ", but its expression is " +
                to_text(terms.shape));
    }
    for (Index i = 0; i < size; ++i) all.push_back({prefix_ + own, terms[i]});
  }
  return all;
}

// Row i of Ax + Bu + h + Ed.
Symbol ProblemScope::linear_row(Index i) {
  const Dynamics& given = problem_.dynamics;
  Symbol sum = graph_.constant(given.h.empty() ? 0 : given.h.at(0)[i]);
  const auto add = [&](const Staged<Matrix>& matrix, View<const Symbol> terms) {
    for (Index j = 0; j < terms.size(); ++j)
      sum = graph_.sum(sum, graph_.product(graph_.constant(matrix.at(0)(i, j)), terms[j]));
  };
  add(given.A, states_);
  add(given.B, inputs_);
  add(given.E, disturbances_);
  return sum;
}

std::vector<KeyedTerm> ProblemScope::lower_dynamics() {
  const Dynamics& given = problem_.dynamics;
  if (!given.equations.empty())
    return lower_by_name("dynamics.equations", given.equations, problem_.states);
  if (!given.updates.empty())
    return lower_by_name("dynamics.updates", given.updates, problem_.states);
  if (varies_by_stage(given)) {
    Where(problem_.duration                ? "duration"
          : problem_.cost.integral.empty() ? "dynamics"
                                           : "cost.integral")
        .fail(
            "the matrices of the dynamics must then be the same at every stage; or write "
            "dynamics.equations, which may use the time t");
  }
  std::vector<KeyedTerm> rows;
  for (Index i = 0; i < std::ssize(states_); ++i)
    rows.push_back({prefix_ + "dynamics", linear_row(i)});
  return rows;
}

bool ProblemScope::uses_input(View<const Symbol> terms) const {
  const std::vector<Symbol> parts = graph_.parts_of(terms);
  return std::any_of(inputs_.begin(), inputs_.end(), [&](Symbol input) {
    return std::binary_search(parts.begin(), parts.end(), input);
  });
}

void ProblemScope::require_no_input(const std::string& key, Symbol term) const {
  if (uses_input({&term, 1}))
    Where(key.c_str()).fail("it uses an input, but the last state has none");
}

std::vector<NonlinearLimit> ProblemScope::lower_relation(const std::string& list, Index k,
                                                         const Relation& relation) {
  const std::string key = Where((prefix_ + "constraints." + list).c_str())[k].path();
  const Where where(key.c_str());
  const auto [excess, comparison, right] =
      pipg::lower_relation(where, relation.expression, scope, graph_);
  if (excess.size() > limits::kStageDimension)
    where.fail("a relation may have " + std::to_string(limits::kStageDimension) + " entries");
  const bool is_path = list == "path";
  const Site site = !is_path ? kAtEnd : uses_input(excess.entries) ? kWithInputs : kOnStates;
  if (!is_path && (relation.stages || relation.steps))
    where.fail("only constraints.path has stages or steps; move it there");
  const auto stages = is_path ? relation.stages : StageRange{problem_.horizon, problem_.horizon};
  validate_timing(where, stages, relation.steps, site == kWithInputs, problem_.horizon);
  std::optional<SoftDistance> soft = relation.soft;
  if (soft) validate_prices(where, *soft);
  const std::string& name = relation.name.empty() ? relation.expression : relation.name;
  std::vector<NonlinearLimit> entries;
  for (Index i = 0; i < excess.size(); ++i) {
    entries.push_back({key, excess.size() == 1 ? name : name + ", entry " + std::to_string(i),
                       comparison == Comparison::kAtMost ? -kInfinity : 0,
                       comparison == Comparison::kAtLeast ? kInfinity : 0,
                       graph_.is_known(right[i]) ? graph_[right[i]].value : 0,
                       Timing(stages, relation.steps, site == kWithInputs, problem_), soft, site,
                       excess[i]});
  }
  return entries;
}

NonlinearLimit ProblemScope::lower_obstacle(Index k, View<const Symbol> place) {
  const Obstacle& obstacle = problem_.constraints.obstacles[k];
  Symbol squares = Graph::kZero;
  for (Index i = 0; const Index state : obstacle.states) {
    const Symbol away = graph_.difference(states_[state], place[i++]);
    squares = graph_.sum(squares, graph_.product(away, away));
  }
  return {Where((prefix_ + "constraints.obstacles").c_str())[k].path(),
          "the distance from obstacle " + std::to_string(k),
          0,
          kInfinity,
          obstacle.radius,
          Timing({}, {}, false, problem_),
          {},
          kOnStates,
          graph_.difference(graph_.apply(Operation::kSqrt, squares), place[place.size() - 1])};
}

}  // namespace pipg
