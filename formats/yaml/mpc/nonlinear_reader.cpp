#include "pipg/limits.hpp"
#include "text/number.hpp"
#include "yaml/mpc/mpc_parts.hpp"

namespace pipg::formats {
namespace {

Relation read_relation(const Value& value, const MpcProblem& problem) {
  if (!value.is_map()) return {value.expression()};
  const Fields fields(value, {"expression", "name", "stages", "steps", "soft"});
  Relation relation{fields.at("expression").expression()};
  if (const auto name = fields.find("name")) relation.name = name->text();
  read_timing(fields, problem, relation.stages, relation.steps);
  if (const auto soft = fields.find("soft")) relation.soft = read_soft_distance(*soft);
  return relation;
}

// In the order of the states, with one text for each vector of them.
std::vector<std::string> join_by_vector(const Value& map, const std::vector<std::string>& states) {
  std::vector<std::string> texts(states.size());
  std::vector<Index> sizes(states.size());
  for (const auto& [group, value] : members_by_name(map, states)) {
    texts[group.first] = value.array_expression();
    sizes[group.first] = group.size;
  }
  std::vector<std::string> joined;
  for (const auto& [name, first, size] : group_names(states)) {
    if (sizes[first] == size) {
      joined.push_back(texts[first]);
      continue;
    }
    std::string list;
    for (Index i = first; i < first + size; ++i) {
      if (sizes[i] == 0)
        map.fail("expected an expression for the state " + quote(i == first ? name : states[i]) +
                 " too");
      list.append(i == first ? "[" : ", ").append(texts[i]);
    }
    joined.push_back(list + ']');
  }
  return joined;
}

// Returns the time of the last sample.
double read_times(const Value& value, MpcProblem& problem) {
  const Index count = problem.horizon + 1;
  VectorValue times(value);
  if (const auto size = times.settle(count); size != count) {
    value.fail("expected " + std::to_string(count) + " times, one more than the horizon, found " +
               std::to_string(size.value_or(1)));
  }
  problem.times = times.take(count);
  if (problem.times[0] != 0) value.fail("expected times that start at 0");
  for (Index k = 1; k < count; ++k) {
    if (problem.times[k] > problem.times[k - 1] && problem.times[k] < kInfinity) continue;
    value.fail("expected finite times that rise, found " + Exact{problem.times[k]}.text() +
               " after " + Exact{problem.times[k - 1]}.text());
  }
  return problem.times[problem.horizon];
}

}  // namespace

std::vector<std::string> read_equations(const Value& map, std::vector<std::string>& states) {
  const std::vector<std::pair<std::string, Value>> entries = map.named_entries();
  if (entries.empty()) map.expected("a map with an expression for each state");
  const bool has_names = !states.empty();
  for (const auto& [name, value] : entries) {
    if (!has_names) {
      append_names(name, value.is_list() ? std::max<Index>(value.size(), 1) : 1, states);
    } else if (!find_named(name.substr(0, name.find('[')), states) && !find_named(name, states)) {
      value.fail("there is no such state; " + suggest(name, Words(states.begin(), states.end())));
    }
    if (std::ssize(states) > limits::kStageDimension)
      map.fail("expected at most " + std::to_string(limits::kStageDimension) + " states");
  }
  return join_by_vector(map, states);
}

std::vector<AlgebraicVariable> read_algebraic(const Value& map) {
  std::vector<AlgebraicVariable> variables;
  for (const auto& [name, value] : map.named_entries()) {
    if (!value.is_map()) {
      variables.push_back({name, value.expression()});
      continue;
    }
    const Fields fields(value, {"equation", "guess"});
    variables.push_back({name, fields.at("equation").expression()});
    if (const auto given = fields.find("guess")) {
      VectorValue guess(*given);
      variables.back().guess = guess.take(guess.settle().value_or(1));
    }
  }
  return variables;
}

std::vector<Unknown> read_unknowns(const Value& map) {
  std::vector<Unknown> unknowns;
  for (const auto& [name, value] : map.named_entries()) {
    const Fields fields(value, {"lower", "upper", "guess"});
    unknowns.push_back(
        {name, fields.number_or("lower", -kInfinity), fields.number_or("upper", kInfinity)});
    if (const auto guess = fields.find("guess")) unknowns.back().guess = guess->number();
  }
  return unknowns;
}

void read_definitions(const Fields& top, MpcProblem& problem) {
  const ReadingContext& context = top.at("dynamics").context();
  problem.parameters = context.parameters;
  problem.array_parameters = context.array_parameters;
  problem.formulas = context.formulas;
  if (const auto tables = top.find("tables")) problem.tables = read_tables(*tables);
  const auto definitions = top.find("define");
  if (!definitions) return;
  for (const auto& [name, value] : definitions->named_entries())
    problem.define.push_back({name, value.array_expression()});
}

void read_sample_time(const Fields& top, MpcProblem& problem) {
  const auto duration = top.find("duration");
  const bool is_continuous = problem.dynamics.continuous || !problem.dynamics.equations.empty() ||
                             !problem.dynamics.transfer.empty();
  if (const auto times = top.find("times")) {
    if (top.find("dt")) times->fail("expected dt or times, found both");
    problem.dt = read_times(*times, problem) / static_cast<double>(problem.horizon);
    if (!duration) return;
  }
  if (!duration) {
    problem.dt = is_continuous ? top.at("dt").number() : top.number_or("dt", 1);
    return;
  }
  if (top.find("dt")) duration->fail("expected dt or duration, found both");
  if (!duration->is_map()) {
    problem.dt = duration->number() / static_cast<double>(problem.horizon);
    if (!(problem.dt > 0 && problem.dt < kInfinity)) duration->expected("a finite time above 0");
    return;
  }
  const Fields fields(*duration, {"lower", "upper", "guess"});
  problem.duration = {fields.number_or("lower", 0), fields.number_or("upper", kInfinity)};
  if (const auto guess = fields.find("guess")) problem.duration->guess = guess->number();
}

std::vector<Relation> read_relations(const std::optional<Value>& list, const MpcProblem& problem) {
  std::vector<Relation> relations;
  if (!list) return relations;
  if (list->is_scalar()) return {read_relation(*list, problem)};
  for (const Value& entry : list->maps()) relations.push_back(read_relation(entry, problem));
  return relations;
}

}  // namespace pipg::formats
