#include "nonlinear/model/limit_branches.hpp"

#include <map>

#include "expressions/derivatives.hpp"
#include "expressions/functions.hpp"

namespace pipg {
namespace {

constexpr Index kMostAbsoluteValues = 3;  // Each doubles the rows.

// Each one's argument, by the term of its absolute value.
std::map<Symbol, Symbol> find_absolute_values(Graph& graph, Symbol term) {
  std::map<Symbol, Symbol> found;
  for (const Symbol part : graph.parts_of({&term, 1})) {
    if (graph[part].operation != Operation::kCorner) continue;
    const Symbol argument = graph[part].left;
    found[call_function(graph, "abs", std::array{Terms(argument)})[0]] = argument;
  }
  return found;
}

// Empty unless the excess is a smooth part plus absolute values that each use up the limit's room.
std::vector<Symbol> find_branches(Graph& graph, Symbol excess, double side) {
  const std::map<Symbol, Symbol> found = find_absolute_values(graph, excess);
  if (found.empty()) return {};
  std::vector<Symbol> leaves;
  std::vector<Symbol> arguments;
  graph.rewrite({&excess, 1}, [&](Symbol part, const Graph::Node& /*node*/) -> Symbol {
    if (!found.contains(part)) return -1;
    arguments.push_back(found.at(part));
    return leaves.emplace_back(graph.variable());
  });
  const Index count = std::ssize(leaves);
  const auto is_switch = [&](Symbol part) { return graph[part].operation == Operation::kSwitch; };
  if (count == 0 || count > kMostAbsoluteValues ||
      std::ranges::any_of(graph.parts_of({&excess, 1}), is_switch))
    return {};
  const std::vector<Partial> weights = differentiate(graph, {&excess, 1}, leaves);
  const auto tightens = [&](const Partial& weight) {
    return graph.is_constant(weight.term) && side * graph[weight.term].value > 0;
  };
  if (std::ssize(weights) != count || !std::ranges::all_of(weights, tightens)) return {};
  std::vector<Symbol> branches(std::size_t{1} << leaves.size(), excess);
  for (std::size_t signs = 0; signs < branches.size(); ++signs) {
    std::vector<Symbol> values = arguments;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if ((signs >> k & 1U) != 0) values[k] = graph.difference(Graph::kZero, values[k]);
    }
    graph.substitute({&branches[signs], 1}, leaves, values);
  }
  return branches;
}

}  // namespace

void split_absolute_values(Graph& graph, std::vector<NonlinearLimit>& limits) {
  for (Index k = 0, count = std::ssize(limits); k < count; ++k) {
    if (limits[k].soft || limits[k].side() == 0) continue;
    const std::vector<Symbol> branches = find_branches(graph, limits[k].excess, limits[k].side());
    if (branches.empty()) continue;
    NonlinearLimit branch = limits[k];
    branch.role = NonlinearLimit::Role::kBranch;
    limits[k].role = NonlinearLimit::Role::kSplit;
    graph.rewrite({&limits[k].excess, 1}, [](Symbol /*part*/, const Graph::Node& node) -> Symbol {
      return node.operation == Operation::kCorner ? Graph::kZero : -1;
    });
    for (const Symbol excess : branches) limits.emplace_back(branch).excess = excess;
  }
}

}  // namespace pipg
