#include "expressions/least_squares.hpp"

#include <map>

namespace pipg {
namespace {

// Shared terms are visited once for each use, which nested definitions can make exponential.
constexpr Index kMostVisits = 100'000;

class SquareFinder {
 public:
  SquareFinder(Graph& graph, View<const Symbol> variables)
      : graph_(graph), varies_(graph.dependents_of(variables)) {}

  // Returns whether weight * term is a sum of squares.
  bool add(Symbol term, Symbol weight) {
    if (!varies_[term]) return true;
    if (++visits_ > kMostVisits) return false;
    const Graph::Node node = graph_[term];
    const auto negated = [&] { return graph_.apply(Operation::kNegate, weight); };
    switch (node.operation) {
      case Operation::kAdd:
        return add(node.left, weight) && add(node.right, weight);
      case Operation::kSubtract:
        return add(node.left, weight) && add(node.right, negated());
      case Operation::kNegate:
        return add(node.left, negated());
      case Operation::kDivide:
        return !varies_[node.right] && add(node.left, graph_.quotient(weight, node.right));
      case Operation::kKeep:
        return add(node.right, graph_.keep(node.left, weight));
      case Operation::kMultiply:
        return add_product(term, weight);
      default:
        return false;
    }
  }

  std::vector<Symbol> residuals;
  std::vector<Symbol> weights;

 private:
  void collect_factors(Symbol term, Symbol& weight, std::map<Symbol, Index>& powers) {
    const Graph::Node node = graph_[term];
    if (!varies_[term]) {
      weight = graph_.product(weight, term);
    } else if (node.operation == Operation::kMultiply && ++visits_ <= kMostVisits) {
      collect_factors(node.left, weight, powers);
      collect_factors(node.right, weight, powers);
    } else {
      ++powers[term];
    }
  }

  bool add_product(Symbol term, Symbol weight) {
    std::map<Symbol, Index> powers;
    const Graph::Node node = graph_[term];
    if (node.left == node.right) return add_square(node.left, weight);
    if (!varies_[node.left]) return add(node.right, graph_.product(weight, node.left));
    if (!varies_[node.right]) return add(node.left, graph_.product(weight, node.right));
    collect_factors(term, weight, powers);
    Symbol residual = Graph::kOne;
    for (const auto& [factor, power] : powers) {
      if (power % 2 != 0) return false;
      for (Index k = 0; k < power / 2; ++k) residual = graph_.product(residual, factor);
    }
    return add_square(residual, weight);
  }

  // The sign of a weight that changes with time is not known, so its size stands for it.
  bool add_square(Symbol residual, Symbol weight) {
    if (graph_.is_known(weight) && graph_[weight].value < 0) return false;
    residuals.push_back(residual);
    weights.push_back(graph_.is_constant(weight)
                          ? weight
                          : graph_.apply(Operation::kSqrt, graph_.product(weight, weight)));
    return true;
  }

  Graph& graph_;
  std::vector<bool> varies_;
  Index visits_ = 0;
};

}  // namespace

std::optional<std::vector<Partial>> gauss_newton_hessian(Graph& graph, Symbol term,
                                                         View<const Symbol> variables) {
  SquareFinder finder(graph, variables);
  if (!finder.add(term, graph.constant(2))) return std::nullopt;
  std::vector<std::vector<Partial>> rows(finder.residuals.size());
  for (const Partial& entry : differentiate(graph, finder.residuals, variables))
    rows[entry.row].push_back(entry);
  std::map<std::pair<Index, Index>, Symbol> sums;
  for (const std::vector<Partial>& row : rows) {
    for (const Partial& a : row) {
      const Symbol weighted = graph.product(finder.weights[a.row], a.term);
      for (const Partial& b : row) {
        if (b.col > a.col) break;
        Symbol& sum = sums.try_emplace({a.col, b.col}, Graph::kZero).first->second;
        sum = graph.sum(sum, graph.product(weighted, b.term));
      }
    }
  }
  std::vector<Partial> hessian;
  hessian.reserve(sums.size());
  for (const auto& [place, sum] : sums) hessian.push_back({place.first, place.second, sum});
  return hessian;
}

}  // namespace pipg
