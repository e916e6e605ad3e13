#include "results/column_names.hpp"
#include "text/number.hpp"
#include "yaml/mpc/mpc_parts.hpp"
#include "yaml/sets.hpp"

namespace pipg::formats {
namespace {

constexpr Index kMostLoopSteps = 1'000'000'000'000;

std::optional<StageRange> read_range(const std::optional<Value>& value, Index most) {
  if (!value) return std::nullopt;
  if (!value->is_list() || value->size() != 2) value->expected("[first, last]");
  return StageRange{(*value)[0].integer(0, most), (*value)[1].integer(0, most)};
}

Fields soft_fields(const Value& soft) {
  Fields costs(soft, {"linear", "quadratic"});
  if (!costs.find("linear") && !costs.find("quadratic"))
    soft.fail("expected linear, quadratic or both");
  return costs;
}

// Reads what linear constraints, set constraints and norms share. read_rest(rows) follows.
template <typename Rows, typename ReadRest>
void read_rows_of(const Value& value, const Fields& fields, std::optional<Index> known_rows,
                  PlantSize size, const MpcProblem& problem, Rows& entry,
                  const ReadRest& read_rest) {
  if (const auto name = fields.find("name")) entry.name = name->text();
  const bool is_bare = !fields.find("C") && !fields.find("D");
  if (is_bare && problem.dynamics.transfer.empty()) value.fail("expected C, D or both");
  read_timing(fields, problem, entry.stages, entry.steps);
  const auto samples = problem.shrinking_horizon && !entry.steps ? entry.stages : entry.steps;
  const Lag lag(value, samples ? samples->first - (fields.find("D") ? 0 : 1) : 0);
  StagedMatrixValue c(fields.find("C"));
  StagedMatrixValue d(fields.find("D"));
  known_rows = first_known({c.rows(), d.rows(), known_rows});
  c.settle({known_rows, size.nx});
  d.settle({first_known({known_rows, c.rows()}), size.nu});
  const Index rows =
      first_known({c.rows(), d.rows()}).value_or(is_bare || fields.find("C") ? size.nx : size.nu);
  entry.C = c.take(rows, size.nx);
  entry.D = d.take(rows, size.nu);
  read_rest(rows);
}

LinearConstraint read_linear(const Value& value, PlantSize size, const MpcProblem& problem) {
  const Fields fields(value, {"C", "D", "lower", "upper", "stages", "steps", "soft", "name"});
  LinearConstraint constraint;
  const auto known =
      first_known({listed_size(fields.find("lower")), listed_size(fields.find("upper"))});
  read_rows_of(value, fields, known, size, problem, constraint, [&](Index rows) {
    constraint.lower = read_staged_vector(fields.find("lower"), {rows});
    constraint.upper = read_staged_vector(fields.find("upper"), {rows});
    if (!fields.find("soft")) return;
    const Fields costs = soft_fields(fields.at("soft"));
    constraint.soft = {read_staged_vector(costs.find("linear"), {rows}),
                       read_staged_vector(costs.find("quadratic"), {rows})};
  });
  return constraint;
}

SetConstraint read_set_constraint(const Value& value, PlantSize size, const MpcProblem& problem) {
  const Fields fields(value, {"C", "D", "offset", "set", "stages", "steps", "soft", "name"});
  SetConstraint constraint;
  read_rows_of(value, fields, listed_size(fields.find("offset")), size, problem, constraint,
               [&](Index rows) {
                 constraint.offset = read_staged_vector(fields.find("offset"), {rows});
                 constraint.set = read_staged_set(fields.at("set"), rows);
                 if (const auto soft = fields.find("soft"))
                   constraint.soft = read_soft_distance(*soft);
               });
  return constraint;
}

NormCost read_norm(const Value& value, PlantSize size, const MpcProblem& problem) {
  const Fields fields(value, {"C", "D", "offset", "norm", "weight", "stages", "steps", "name"});
  NormCost cost;
  const Value norm = fields.at("norm");
  const double order = parse_number(norm.is_scalar() ? norm.text() : "").value_or(0);
  if (order != 1 && order != 2 && order != kInfinity) norm.expected("1, 2 or inf");
  cost.norm = order == 1   ? NormCost::Norm::kOne
              : order == 2 ? NormCost::Norm::kTwo
                           : NormCost::Norm::kInf;
  read_rows_of(value, fields, listed_size(fields.find("offset")), size, problem, cost,
               [&](Index rows) {
                 cost.offset = read_staged_vector(fields.find("offset"), {rows});
                 cost.weight = read_staged_number(fields.find("weight"));
               });
  return cost;
}

// Each is an index, a name, or the name of a vector, which may also stand without a list.
std::vector<Index> read_state_indices(const Value& value, const std::vector<std::string>& names,
                                      Index nx) {
  std::vector<Index> indices;
  for (const Value& entry : value.is_scalar() ? std::vector{value} : value.maps()) {
    const std::string text(entry.text());
    const bool is_name = !names.empty() && !is_digit(text.c_str()[0]) &&
                         (find_named(text, names) || !entry.mentions([&](std::string_view name) {
                           return entry.context().has_parameter(name);
                         }));
    const NameGroup group =
        is_name ? require_named(text, entry, names) : NameGroup{{}, entry.integer(0, nx - 1)};
    charge_numbers(entry, group.size);
    for (Index i = 0; i < group.size; ++i) indices.push_back(group.first + i);
  }
  return indices;
}

Obstacle read_obstacle(const Value& value, const std::vector<std::string>& names, Index nx) {
  const Fields fields(value, {"states", "center", "radius"});
  Obstacle obstacle;
  obstacle.states = read_state_indices(fields.at("states"), names, nx);
  if (const Value center = fields.at("center"); center.peek("per_stage") || center.peek("repeat")) {
    obstacle.center_by_stage = read_staged_vector(center, {std::ssize(obstacle.states)});
  } else {
    obstacle.center = VectorValue(center).take(std::ssize(obstacle.states));
  }
  obstacle.radius = fields.at("radius").number();
  return obstacle;
}

void read_stage_set(const std::optional<Value>& value, Index dim,
                    const std::vector<std::string>& names, Set& constant, Staged<Set>& staged) {
  if (!value) return;
  if (value->peek("per_stage") || value->peek("repeat")) {
    staged = read_staged_set(*value, dim, names);
  } else {
    constant = read_set(*value, dim, names);
  }
}

void read_rate_limits(const Value& value, Index nu, MpcProblem& problem) {
  MpcConstraints& constraints = problem.constraints;
  const Lag lag(value, lag_of_rates(problem));
  const SeriesShape lower{nu, EntryNames::for_maps(input_names(problem), -kInfinity)};
  const SeriesShape upper{nu, EntryNames::for_maps(input_names(problem), kInfinity)};
  if (value.is_map() && !is_by_name(value, upper.names.names))
    Fields(value, file_keys({"per_stage", "repeat", "lower", "upper"}));
  if (!value.peek("lower") && !value.peek("upper")) {
    constraints.input_rate = read_staged_vector(value, upper);
    return;
  }
  const Fields sides(value, {"lower", "upper"});
  constraints.input_rate_lower = read_staged_vector(sides.find("lower"), lower);
  constraints.input_rate_upper = read_staged_vector(sides.find("upper"), upper);
}

}  // namespace

void read_timing(const Fields& fields, const MpcProblem& problem, std::optional<StageRange>& stages,
                 std::optional<StageRange>& steps) {
  stages = read_range(fields.find("stages"), problem.horizon);
  steps = read_range(fields.find("steps"), kMostLoopSteps);
}

SoftDistance read_soft_distance(const Value& soft) {
  const Fields costs = soft_fields(soft);
  return {read_staged_number(costs.find("linear")), read_staged_number(costs.find("quadratic"))};
}

std::vector<NormCost> read_norms(const Value& list, PlantSize size, const MpcProblem& problem) {
  std::vector<NormCost> norms;
  for (const Value& entry : list.maps()) norms.push_back(read_norm(entry, size, problem));
  return norms;
}

void read_constraints(const Value& value, PlantSize size, MpcProblem& problem) {
  const Fields fields(value, {"state_set", "input_set", "terminal_set", "input_rate", "linear",
                              "sets", "obstacles", "path", "final", "initial", "between_samples"});
  MpcConstraints& constraints = problem.constraints;
  if (size.is_transfer) refuse_state_keys(value);
  read_stage_set(fields.find("state_set"), size.nx, state_names(problem), constraints.state_set,
                 constraints.state_set_by_stage);
  read_stage_set(fields.find("input_set"), size.nu, input_names(problem), constraints.input_set,
                 constraints.input_set_by_stage);
  if (const auto set = fields.find("terminal_set")) {
    constraints.terminal_set = read_set(*set, size.nx, state_names(problem));
    if (constraints.terminal_set.empty()) constraints.terminal_set.emplace_back(Free{size.nx});
  }
  if (const auto rate = fields.find("input_rate")) read_rate_limits(*rate, size.nu, problem);
  const auto entries = [&](std::string_view key) {
    const auto list = fields.find(key);
    return list ? list->maps() : std::vector<Value>();
  };
  for (const Value& entry : entries("linear"))
    constraints.linear.push_back(read_linear(entry, size, problem));
  for (const Value& entry : entries("sets"))
    constraints.sets.push_back(read_set_constraint(entry, size, problem));
  for (const Value& entry : entries("obstacles"))
    constraints.obstacles.push_back(read_obstacle(entry, problem.states, size.nx));
  constraints.path = read_relations(fields.find("path"), problem);
  constraints.final = read_relations(fields.find("final"), problem);
  constraints.initial = read_relations(fields.find("initial"), problem);
  if (const auto always = fields.find("between_samples"))
    constraints.between_samples = always->truth();
}

}  // namespace pipg::formats
