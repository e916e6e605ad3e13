#include "expressions/derivatives.hpp"

#include <numbers>

namespace pipg {
namespace {

// Of `result`, a function of x alone.
Symbol slope_of(Graph& g, Operation operation, Symbol x, Symbol result) {
  constexpr Symbol kOne = Graph::kOne;
  const auto inverse_of_cosine = [&] {
    return g.quotient(kOne, g.apply(Operation::kSqrt, g.difference(kOne, g.product(x, x))));
  };
  // clang-format off
  switch (operation) {
    case Operation::kSqrt: return g.quotient(g.constant(0.5), result);
    case Operation::kExp: return result;
    case Operation::kLog: return g.quotient(kOne, x);
    case Operation::kSin: return g.apply(Operation::kCos, x);
    case Operation::kCos: return g.apply(Operation::kNegate, g.apply(Operation::kSin, x));
    case Operation::kTan: return g.sum(kOne, g.product(result, result));
    case Operation::kAsin: return inverse_of_cosine();
    case Operation::kAcos: return g.apply(Operation::kNegate, inverse_of_cosine());
    case Operation::kAtan: return g.quotient(kOne, g.sum(kOne, g.product(x, x)));
    case Operation::kSinh: return g.apply(Operation::kCosh, x);
    case Operation::kCosh: return g.apply(Operation::kSinh, x);
    case Operation::kTanh: return g.difference(kOne, g.product(result, result));
    case Operation::kAsinh: return g.quotient(kOne, g.apply(Operation::kCosh, result));
    case Operation::kAcosh: return g.quotient(kOne, g.apply(Operation::kSinh, result));
    case Operation::kAtanh: return g.quotient(kOne, g.difference(kOne, g.product(x, x)));
    case Operation::kCbrt: return g.quotient(g.constant(1.0 / 3), g.product(result, result));
    case Operation::kLog10: return g.quotient(g.constant(std::numbers::log10e), x);
    case Operation::kLog2: return g.quotient(g.constant(std::numbers::log2e), x);
    case Operation::kLog1p: return g.quotient(kOne, g.sum(kOne, x));
    case Operation::kExpm1: return g.apply(Operation::kExp, x);
    case Operation::kErf: return g.product(g.constant(2 * std::numbers::inv_sqrtpi),
                                           g.apply(Operation::kExp, g.negative(g.product(x, x))));
    default: return g.constant(-1);
  }
  // clang-format on
}

// Where a branch is not taken the inner derivative is 0, and so is the product, even if the outer
// one is infinite as in sqrt(max(x, 0)).
Symbol chain(Graph& g, Symbol outer, Symbol inner) {
  const Graph::Node node = g[inner];
  if (node.operation == Operation::kKeep) return g.keep(node.left, g.product(outer, node.right));
  if (node.operation == Operation::kAdd && g[node.left].operation == Operation::kKeep &&
      g[node.right].operation == Operation::kKeep) {
    const Symbol first = chain(g, outer, node.left);
    return g.sum(first, chain(g, outer, node.right));
  }
  return g.product(outer, inner);
}

// `da` and `db` are those of the operands.
Symbol derivative_of(Graph& g, Symbol result, Symbol da, Symbol db) {
  const Graph::Node node = g[result];
  const Symbol a = node.left;
  const Symbol b = node.right;
  switch (node.operation) {
    case Operation::kAdd:
      return g.sum(da, db);
    case Operation::kSubtract:
      return g.difference(da, db);
    case Operation::kMultiply:
      return g.sum(chain(g, b, da), chain(g, a, db));
    case Operation::kKeep:
      return g.keep(a, db);
    case Operation::kLookup:
    case Operation::kPiece:
    case Operation::kPair:
    case Operation::kRootEntry:
      return Graph::kZero;
    case Operation::kDivide:  // Products with one inverse, which all derivatives share.
      return g.product(g.difference(da, g.product(result, db)), g.quotient(Graph::kOne, b));
    case Operation::kPower: {
      const Symbol lower = g.apply(Operation::kPower, a, g.difference(b, Graph::kOne));
      const Symbol by_base = chain(g, g.product(b, lower), da);
      if (db == Graph::kZero) return by_base;
      return g.sum(by_base, g.product(g.product(result, g.apply(Operation::kLog, a)), db));
    }
    case Operation::kAtan2:
      return g.quotient(g.difference(g.product(b, da), g.product(a, db)),
                        g.sum(g.product(a, a), g.product(b, b)));
    default:
      if (node.operation >= Operation::kStep) return Graph::kZero;
      return chain(g, slope_of(g, node.operation, a, result), da);
  }
}

}  // namespace

std::vector<Partial> differentiate(Graph& graph, View<const Symbol> terms,
                                   View<const Symbol> variables, bool lower_only) {
  std::vector<Partial> partials;
  std::vector<Symbol> slopes(graph.size());
  const auto find_parts = [&](Index first_row) {
    std::vector<Symbol> found = graph.parts_of(terms.from(first_row));
    std::erase_if(found, [&](Symbol part) {
      return graph.is_known(part) ||
             (graph[part].is_in_newton_loop && !graph[variables[0]].is_in_newton_loop);
    });
    return found;
  };
  std::vector<Symbol> parts;
  for (Index col = 0; col < variables.size(); ++col) {
    const Index first_row = lower_only ? col : 0;
    if (col == first_row) parts = find_parts(first_row);
    for (const Symbol part : parts) {
      const Graph::Node node = graph[part];
      if (node.is_leaf()) {
        slopes[part] = part == variables[col] ? Graph::kOne : Graph::kZero;
      } else if (slopes[node.left] == Graph::kZero && slopes[node.right] == Graph::kZero) {
        slopes[part] = Graph::kZero;
      } else {
        slopes[part] = derivative_of(graph, part, slopes[node.left], slopes[node.right]);
      }
    }
    for (Index row = first_row; row < terms.size(); ++row) {
      if (slopes[terms[row]] != Graph::kZero) partials.push_back({row, col, slopes[terms[row]]});
    }
  }
  return partials;
}

}  // namespace pipg
