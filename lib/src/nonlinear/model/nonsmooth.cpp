#include "nonlinear/model/nonsmooth.hpp"

namespace pipg {
namespace {

// Half of sqrt(s^2 + width^2) - |s|, in a form that does not cancel.
Symbol rounding_of_corner(Graph& g, Symbol s, Symbol width) {
  const Symbol sign =
      g.difference(g.product(g.constant(2), g.apply(Operation::kStep, s)), Graph::kOne);
  const Symbol squared = g.product(width, width);
  const Symbol root = g.apply(Operation::kSqrt, g.sum(g.product(s, s), squared));
  const Symbol sum = g.sum(root, g.product(sign, s));
  return g.quotient(g.product(g.constant(0.5), squared), sum);
}

Symbol rounded_norm(Graph& g, Symbol squares, Symbol width, const Corners& corners) {
  const Symbol added = g.keep(corners.are_rounded, g.product(width, width));
  return g.difference(g.apply(Operation::kSqrt, g.sum(squares, added)),
                      g.product(corners.relief, width));
}

// A rounding is at most half its width, and would leave no point in |s| <= c if that were wider.
void relieve_limits(Graph& graph, std::vector<Symbol> marked,
                    const std::map<Symbol, Symbol>& widths_of_marks, ConstSpan sides,
                    const Corners& corners, View<Symbol> rounded) {
  graph.rewrite(marked, [&](Symbol part, const Graph::Node& node) -> Symbol {
    if (node.operation == Operation::kSwitch) return node.left;
    return node.operation == Operation::kCorner ? widths_of_marks.at(part) : -1;
  });
  for (const auto& [row, col, weight] : differentiate(graph, marked, corners.widths)) {
    if (!graph.is_known(weight) || !(sides[row] * graph[weight].value > 0)) continue;
    const Symbol share = graph.product(graph.product(graph.constant(0.5), weight), corners.relief);
    rounded[row] = graph.difference(rounded[row], graph.product(share, corners.widths[col]));
  }
}

}  // namespace

void resolve_nonsmooth_terms(Graph& graph, const NonsmoothTerms& terms, View<const Symbol> moving,
                             View<const Symbol> variables, Switches& switches, Corners& corners) {
  bool has_marks = !terms.norms.empty();
  for (Symbol term = 0; term < graph.size(); ++term) {
    const Operation operation = graph[term].operation;
    has_marks = has_marks || operation == Operation::kSwitch || operation == Operation::kCorner;
  }
  if (!has_marks) return;
  switches.are_held = graph.variable();
  corners.are_rounded = graph.variable();
  corners.relief = graph.variable();
  std::vector<bool> moves = graph.dependents_of(moving);
  std::vector<Symbol> natural_modes;
  std::vector<Symbol> switch_arguments;
  std::vector<Symbol> corner_arguments;
  std::map<Symbol, Symbol> widths;  // By the argument.
  std::map<Symbol, Symbol> widths_of_marks;
  const auto replace = [&](Symbol part, const Graph::Node& node) -> Symbol {
    if (node.operation == Operation::kSwitch) {
      const Graph::Node natural = graph[node.left];
      if (!moves[part] || natural.is_known) return node.left;
      switches.all.push_back(
          {graph.variable(), node.left, natural.operation, graph[natural.right].value});
      natural_modes.push_back(node.left);
      switch_arguments.push_back(natural.left);
      return graph.choice(switches.are_held, switches.all.back().mode, node.left);
    }
    const auto norm = terms.norms.find(part);
    if (node.operation != Operation::kCorner && norm == terms.norms.end()) return -1;
    if (node.operation == Operation::kCorner && moves[part]) return Graph::kZero;
    const auto [width, is_new] = widths.try_emplace(node.left);
    if (is_new) {
      corner_arguments.push_back(norm == terms.norms.end() ? node.left : norm->second);
      width->second = corners.widths.emplace_back(graph.variable());
    }
    if (norm != terms.norms.end()) return rounded_norm(graph, node.left, width->second, corners);
    widths_of_marks[part] = width->second;
    return graph.keep(corners.are_rounded, rounding_of_corner(graph, node.left, width->second));
  };
  graph.rewrite(terms.rates, replace);
  std::fill(moves.begin(), moves.end(), false);
  std::vector<Symbol> marked(terms.at_nodes.begin(), terms.at_nodes.end());
  graph.rewrite(terms.at_nodes, replace);
  relieve_limits(graph, std::move(marked), widths_of_marks, terms.sides, corners, terms.at_nodes);

  using enum TapedFunction::Derivatives;
  corners.arguments =
      TapedFunction(graph, corner_arguments, variables.first(variables.size() - 1), kFirst);
  if (switches.empty()) return;
  const std::vector<bool> is_affected = graph.dependents_of({&switches.are_held, 1});
  for (const Symbol rate : terms.rates) switches.affect_rate.push_back(is_affected[rate]);
  switches.find_natural_modes = Tape(graph, natural_modes);
  switches.arguments = TapedFunction(graph, switch_arguments, variables);
  switches.rates =
      TapedFunction(graph, {terms.rates.begin(), terms.rates.end()}, variables, kFirst);
}

}  // namespace pipg
