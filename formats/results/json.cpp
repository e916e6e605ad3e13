#include "results/json.hpp"

#include "key_names.hpp"
#include "text/escape.hpp"
#include "text/number.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {
namespace {

void write_number(std::ostream& out, double value) {
  if (std::isfinite(value)) {
    out << Exact{value};
  } else {
    out << "null";
  }
}

void write_vector(std::ostream& out, const char* key, const Vector& vector) {
  out << ", \"" << key << "\": [";
  for (Index i = 0; i < vector.size() && out; ++i)
    write_number(out << (i > 0 ? ", " : ""), vector[i]);
  out << ']';
}

Vector read_numbers(const Value& list) {
  Vector numbers(list.size());
  for (Index k = 0; k < numbers.size(); ++k) numbers[k] = list.number_at(k);
  return numbers;
}

Vector read_numbers_or_null(const Value& list) {
  Vector numbers(list.size());
  for (Index k = 0; k < numbers.size(); ++k) {
    const bool is_null = list.context().document.child(list.node(), k).kind == Node::Kind::kNull;
    numbers[k] = is_null ? std::numeric_limits<double>::quiet_NaN() : list.number_at(k);
  }
  return numbers;
}

constexpr std::array kStepCounts{
    std::pair("active_set", &StepCounts::active_set), std::pair("newton", &StepCounts::newton),
    std::pair("interior", &StepCounts::interior), std::pair("pipg", &StepCounts::pipg)};

Value solution_in(const Value& root) {
  const auto z = root.peek("z");
  if (!z) root.fail("expected a result of solve --json, with the key 'z'");
  return *z;
}

Result read_result(const Value& root) {
  Result result;
  result.z = read_numbers_or_null(solution_in(root));
  const auto given = [&](const char* key) {
    const auto value = root.peek(key);
    return value && value->node().kind != Node::Kind::kNull ? value : std::nullopt;
  };
  if (const auto w = given("w")) result.w = read_numbers_or_null(*w);
  if (const auto ray = given("certificate")) result.certificate = read_numbers_or_null(*ray);
  if (const auto durations = given("durations"))
    result.durations = read_numbers_or_null(*durations);
  if (const auto unknowns = given("unknowns")) {
    const std::vector<Value::Member> members = unknowns->members();
    result.unknowns.resize(std::ssize(members));
    for (Index k = 0; const auto& [name, value] : members)
      result.unknowns[k++] = value.is_scalar() ? value.number() : std::nan("");
  }
  if (const auto status = given("status"))
    result.status = static_cast<Status>(status->choice(status_names()));
  if (const auto reason = given("reason")) result.reason = reason->text();
  for (const auto& [key, count] :
       {std::pair("iterations", &result.iterations),
        std::pair("factorizations", &result.factorizations), std::pair("rounds", &result.rounds)}) {
    if (const auto value = given(key)) *count = value->integer(0, Index{1} << 52U);
  }
  for (const auto& [name, count] : kStepCounts) {
    const auto steps = given("steps");
    if (const auto value = steps ? steps->peek(name) : std::nullopt)
      result.steps.*count = value->integer(0, Index{1} << 52U);
  }
  for (const auto& [key, number] :
       {std::pair("objective", &result.objective), std::pair("gap", &result.gap),
        std::pair("primal_residual", &result.primal_residual),
        std::pair("dual_residual", &result.dual_residual),
        std::pair("setup_seconds", &result.setup_seconds),
        std::pair("solve_seconds", &result.solve_seconds),
        std::pair("duration", &result.duration)}) {
    if (const auto value = given(key)) *number = value->number();
  }
  return result;
}

void write_conflict(std::ostream& out, const Conflict& conflict) {
  out << "{\"constraint\": " << quoted_string(conflict.constraint)
      << ", \"name\": " << quoted_string(conflict.name)
      << ", \"side\": " << quoted_string(to_string(conflict.side)) << ", \"stages\": [";
  for (std::size_t k = 0; k < conflict.stages.size(); ++k)
    out << (k > 0 ? ", " : "") << std::to_string(conflict.stages[k]);
  write_number(out << "], \"amount\": ", conflict.amount);
  if (conflict.row) out << ", \"row\": " << std::to_string(*conflict.row);
  out << '}';
}

// Leaves the object open.
void write_members(std::ostream& out, const Result& result, Method method,
                   const std::vector<std::string>& variables) {
  const auto key = [&](const char* name) -> std::ostream& {
    return out << ", \"" << name << "\": ";
  };
  out << "{\"status\": " << quoted_string(to_string(result.status));
  key("reason") << quoted_string(result.reason);
  key("method") << quoted_string(to_string(method));
  write_number(key("objective"), result.objective);
  // The stream's locale might group the digits.
  key("iterations") << std::to_string(result.iterations);
  key("factorizations") << std::to_string(result.factorizations);
  const char* separator = "{";
  key("steps");
  for (const auto& [name, count] : kStepCounts) {
    out << std::exchange(separator, ", ") << quoted_string(name) << ": "
        << std::to_string(result.steps.*count);
  }
  out << '}';
  if (result.duration > 0) {
    key("rounds") << std::to_string(result.rounds);
    write_number(key("duration"), result.duration);
  }
  write_number(key("primal_residual"), result.primal_residual);
  write_number(key("dual_residual"), result.dual_residual);
  write_number(key("gap"), result.gap);
  write_number(key("setup_seconds"), result.setup_seconds);
  write_number(key("solve_seconds"), result.solve_seconds);
  if (!variables.empty()) {
    key("variables") << '[';
    for (std::size_t j = 0; j < variables.size(); ++j)
      out << (j > 0 ? ", " : "") << quoted_string(variables[j]);
    out << ']';
  }
  write_vector(out, "z", result.z);
  write_vector(out, "w", result.w);
  if (result.certificate.size() > 0) write_vector(out, "certificate", result.certificate);
}

}  // namespace

void write_result(std::ostream& out, const Result& result, Method method,
                  const std::vector<std::string>& variables) {
  write_members(out, result, method, variables);
  out << "}\n";
}

void write_mpc_result(std::ostream& out, const MpcProblem& problem, const Result& result,
                      Method method, const std::vector<Conflict>& conflicts) {
  write_members(out, result, method, {});
  for (Index k = 0; k < std::min(std::ssize(problem.unknowns), result.unknowns.size()); ++k) {
    out << (k == 0 ? ", \"unknowns\": {" : ", ") << quoted_string(problem.unknowns[k].name) << ": ";
    write_number(out, result.unknowns[k]);
    if (k + 1 == std::ssize(problem.unknowns)) out << '}';
  }
  if (!problem.phases.empty()) write_vector(out, "durations", result.durations);
  if (result.status == Status::kPrimalInfeasible || result.status == Status::kLocallyInfeasible) {
    out << ", \"conflicts\": [";
    for (std::size_t k = 0; k < conflicts.size(); ++k)
      write_conflict(out << (k > 0 ? ", " : ""), conflicts[k]);
    out << ']';
  }
  out << "}\n";
}

WarmStart read_warm_start(Source source) {
  const Document document(std::move(source));
  Warnings unused;
  ReadingContext context{document, unused};
  const Value root = Value::root(context);
  const auto w = root.peek("w");
  return {read_numbers(solution_in(root)), w ? read_numbers(*w) : Vector()};
}

Result load_result(const std::string& path) {
  const Document document(read_source(path));
  Warnings unused;
  ReadingContext context{document, unused};
  return read_result(Value::root(context));
}

}  // namespace pipg::formats
