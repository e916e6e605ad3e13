#include "nonlinear/model/vanishing_norms.hpp"

namespace pipg {
namespace {

// The sum of the terms whose squares this adds up, or -1 if it is anything else.
Symbol sum_of_entries(Graph& graph, Symbol squares) {
  Symbol sum = Graph::kZero;
  for (std::vector<Symbol> open{squares}; !open.empty();) {
    const Graph::Node node = graph[open.back()];
    open.pop_back();
    if (node.is_known || std::ssize(open) > graph.size()) return -1;
    if (node.operation == Operation::kAdd && node.left != node.right) {
      open.insert(open.end(), {node.left, node.right});
    } else if (node.operation == Operation::kMultiply && node.left == node.right) {
      sum = graph.sum(sum, node.left);
    } else {
      return -1;
    }
  }
  return sum;
}

bool keeps_from_zero(Graph& graph, const NonlinearLimit& limit, Symbol norm) {
  if (limit.soft) return false;
  const Symbol leaf = graph.variable();
  Symbol excess = limit.excess;
  graph.rewrite({&excess, 1},
                [&](Symbol part, const Graph::Node& /*node*/) { return part == norm ? leaf : -1; });
  if (excess == limit.excess) return false;
  graph.substitute({&excess, 1}, std::array{leaf}, std::array{Graph::kZero});
  return graph.is_known(excess) &&
         (graph[excess].value < limit.lower || graph[excess].value > limit.upper);
}

}  // namespace

std::map<Symbol, Symbol> find_vanishing_norms(SymbolicModel& model,
                                              const std::vector<NonlinearLimit>& limits) {
  Graph& graph = model.graph;
  std::vector<Symbol> own_states(model.states().begin(), model.states().end());
  for (const auto& carried : model.carried) std::erase(own_states, model.variables[carried.state]);
  const std::vector<bool> uses_states = graph.dependents_of(own_states);
  std::vector<Symbol> costs{model.running_cost.term};
  for (const KeyedTerm& cost : model.node_costs) costs.push_back(cost.term);
  std::vector<Symbol> rates;
  for (const KeyedTerm& rate : model.rates) rates.push_back(rate.term);
  std::vector<Symbol> parts = graph.parts_of(rates);
  std::erase_if(parts, [&](Symbol part) { return uses_states[part]; });
  for (const Symbol part : graph.parts_of(costs)) parts.push_back(part);

  std::map<Symbol, Symbol> norms;
  for (const Symbol part : parts) {
    const Graph::Node node = graph[part];
    if (node.operation != Operation::kSqrt || node.is_in_newton_loop) continue;
    const Symbol sum = sum_of_entries(graph, node.left);
    const auto keeps = [&](const NonlinearLimit& own) { return keeps_from_zero(graph, own, part); };
    if (sum >= 0 && std::ranges::none_of(limits, keeps)) norms[part] = sum;
  }
  return norms;
}

}  // namespace pipg
