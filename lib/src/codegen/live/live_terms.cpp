#include "codegen/live/live_terms.hpp"

#include <map>

#include "codegen/c_text.hpp"
#include "expressions/lowering.hpp"
#include "pipg/formulas.hpp"

namespace pipg::codegen {
namespace {

constexpr std::string_view kParameterPrefix = "parameters.";
// What making a weight symmetric may have changed.
constexpr double kFormulaRounding = 1e-6;

using Arrays = std::map<std::string, Eigen::Map<Matrix>>;

Arrays arrays_of(MpcProblem& problem) {
  Arrays arrays;
  for_each_array(problem, [&](const std::string& key, const Eigen::Map<Matrix>& numbers) {
    arrays.emplace(key, numbers);
  });
  return arrays;
}

bool holds(const Arrays& arrays, const LiveTerms::Entry& entry, double value) {
  const auto array = arrays.find(entry.key);
  if (array == arrays.end() || entry.row >= array->second.rows() ||
      entry.col >= array->second.cols())
    return false;
  return std::abs(array->second(entry.row, entry.col) - value) <=
         kFormulaRounding * std::abs(value);
}

[[noreturn]] void fail_unknown(const std::string& name, const Scope& scope) {
  std::string known;
  for (const auto& each : scope.values)
    known.append(known.empty() ? "; the problem has " : ", ").append(each.first);
  Where("live").fail("there is no parameter '" + name + "'" + known);
}

// The functions of math.h, from Operation::kSqrt on.
constexpr std::array kFunctions{"sqrt",  "exp",  "log",   "sin",  "cos",   "tan",   "asin",
                                "acos",  "atan", "sinh",  "cosh", "tanh",  "asinh", "acosh",
                                "atanh", "cbrt", "log10", "log2", "log1p", "expm1", "erf"};
static_assert(static_cast<int>(Operation::kErf) - static_cast<int>(Operation::kSqrt) + 1 ==
              kFunctions.size());

}  // namespace

LiveTerms::LiveTerms(const MpcProblem& problem, const std::vector<std::string>& names) {
  std::vector<Symbol> indices;
  Scope scope{.indices = &indices};
  const auto is_live = [&](const std::string& name) { return std::ranges::count(names, name) > 0; };
  for (const auto& [name, value] : problem.parameters)
    scope.values[name] = terms_of(Matrix::Constant(1, 1, value), graph_, is_live(name));
  for (const auto& [name, value] : problem.array_parameters)
    scope.values[name] = terms_of(value, graph_, is_live(name));
  for (const std::string& name : names) {
    if (!scope.values.contains(name)) fail_unknown(name, scope);
    if (std::ranges::count(names, name) > 1) Where("live").fail("'" + name + "' is named twice");
    if (std::ranges::count(problem.fixed_parameters, name) > 0)
      Where("live").fail("'" + name +
                         "' gives a size, an index or another value that cannot change");
    const std::vector<Symbol>& own = scope.values[name].entries;
    parameters.push_back({name, std::ssize(own)});
    leaves_.insert(leaves_.end(), own.begin(), own.end());
  }
  for (const Symbol leaf : leaves_) values.push_back(graph_[leaf].value);

  MpcProblem copy = problem;
  const Arrays arrays = arrays_of(copy);
  std::map<Symbol, Index> places;
  for (const Formula& formula : problem.formulas) {
    const Where where(formula.key.c_str());
    const Terms lowered = lower_expression(where, formula.expression, scope, graph_);
    if (formula.key.starts_with(kParameterPrefix)) {
      const std::string name = formula.key.substr(kParameterPrefix.size());
      if (!is_live(name)) scope.values[name] = lowered;
      continue;
    }
    for (Index k = 0; k < lowered.size(); ++k) {
      const Symbol symbol = lowered.entries[k];
      if (graph_.is_constant(symbol)) continue;
      const Entry entry{formula.key, formula.row + k / lowered.shape.cols,
                        formula.col + k % lowered.shape.cols};
      if (!holds(arrays, entry, graph_[symbol].value))
        where.fail(
            "generated code cannot carry a live parameter here, or one that starts infinite");
      const auto [place, is_new] = places.try_emplace(symbol, std::ssize(terms));
      if (is_new) terms.push_back({symbol, graph_[symbol].value});
      terms[place->second].entries.push_back(entry);
    }
  }
  if (!std::ranges::all_of(indices, [&](Symbol index) { return graph_.is_constant(index); }))
    Where("live").fail("a parameter that is used as an index cannot change");
}

bool LiveTerms::reaches(std::string_view key) const {
  return std::ranges::any_of(terms, [&](const Term& term) {
    return std::ranges::any_of(term.entries,
                               [&](const Entry& entry) { return entry.key.starts_with(key); });
  });
}

MpcProblem LiveTerms::moved(MpcProblem problem, const Vector& changes) const {
  Arrays arrays = arrays_of(problem);
  for (Index k = 0; k < changes.size(); ++k) {
    for (const Entry& entry : terms[k].entries)
      arrays.at(entry.key)(entry.row, entry.col) = terms[k].value + changes[k];
  }
  return problem;
}

std::string LiveTerms::c_name(Symbol symbol) const {
  if (graph_.is_constant(symbol)) return constant_text(graph_[symbol].value);
  const auto leaf = std::ranges::find(leaves_, symbol);
  if (leaf != leaves_.end())
    return std::string("values[").append(std::to_string(leaf - leaves_.begin())).append("]");
  return std::string("t").append(std::to_string(symbol));
}

std::string LiveTerms::expression_of(const Graph::Node& node) const {
  const std::string a = c_name(node.left);
  const std::string b = c_name(node.right);
  // clang-format off
  switch (node.operation) {
    case Operation::kAdd: return a + " + " + b;
    case Operation::kSubtract: return a + " - " + b;
    case Operation::kMultiply: return a + " * " + b;
    case Operation::kDivide: return a + " / " + b;
    case Operation::kPower: return "MATH(pow)(" + a + ", " + b + ')';
    case Operation::kAtan2: return "MATH(atan2)(" + a + ", " + b + ')';
    case Operation::kKeep: return a + " > 0 ? " + b + " : 0";
    case Operation::kNegate: return '-' + a;
    case Operation::kStep: return "(real)(" + a + " >= 0)";
    case Operation::kSign: return "(real)((" + a + " > 0) - (" + a + " < 0))";
    case Operation::kFloor: return "MATH(floor)(" + a + ')';
    case Operation::kCorner: return "0 * " + a;
    case Operation::kFrozen: case Operation::kSwitch: return a + "";
    default: break;
  }
  // clang-format on
  const auto function =
      static_cast<std::size_t>(node.operation) - static_cast<std::size_t>(Operation::kSqrt);
  if (function >= kFunctions.size())
    Where("live").fail("generated code cannot carry a live parameter through a table or a root");
  return std::string("MATH(").append(kFunctions.at(function)).append(")(").append(a).append(")");
}

std::string LiveTerms::statements() const {
  std::vector<Symbol> symbols;
  symbols.reserve(terms.size());
  for (const Term& term : terms) symbols.push_back(term.symbol);
  std::string text;
  for (const Symbol part : graph_.parts_of(symbols)) {
    if (graph_[part].is_leaf()) continue;
    text.append("  const real ")
        .append(c_name(part))
        .append(" = ")
        .append(expression_of(graph_[part]))
        .append(";\n");
  }
  return text;
}

}  // namespace pipg::codegen
