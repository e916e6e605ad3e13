#include "expressions/graph.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "support/require.hpp"

namespace pipg {
namespace {

constexpr Index kMostTerms = 2'000'000;
// Whole powers up to this are multiplied out, which is quicker than pow and as exact.
constexpr double kMostFactors = 16;

}  // namespace

double calculate(Operation operation, double left, double right) {
  // clang-format off
  switch (operation) {
    case Operation::kAdd: return left + right;
    case Operation::kSubtract: return left - right;
    case Operation::kMultiply: return left * right;
    case Operation::kDivide: return left / right;
    case Operation::kPower: return std::pow(left, right);
    case Operation::kAtan2: return std::atan2(left, right);
    case Operation::kNegate: return -left;
    case Operation::kSqrt: return std::sqrt(left);
    case Operation::kExp: return std::exp(left);
    case Operation::kLog: return std::log(left);
    case Operation::kSin: return std::sin(left);
    case Operation::kCos: return std::cos(left);
    case Operation::kTan: return std::tan(left);
    case Operation::kAsin: return std::asin(left);
    case Operation::kAcos: return std::acos(left);
    case Operation::kAtan: return std::atan(left);
    case Operation::kSinh: return std::sinh(left);
    case Operation::kCosh: return std::cosh(left);
    case Operation::kTanh: return std::tanh(left);
    default: return left;
  }
  // clang-format on
}

bool Graph::Node::operator==(const Node& other) const {
  return operation == other.operation && left == other.left && right == other.right &&
         std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(other.value);
}

Graph::Graph() : slots_(16, -1) {
  constant(0);
  constant(1);
}

Symbol& Graph::slot_of(const Node& node) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15U;
  const auto bits = std::bit_cast<std::uint64_t>(node.value);
  std::uint64_t hash = (bits ^ (bits >> 32U)) + static_cast<std::uint64_t>(node.operation);
  for (const Symbol operand : {node.left, node.right}) hash = (hash * kGoldenRatio) + operand;
  for (hash = (hash * kGoldenRatio) >> 32U;; ++hash) {
    Symbol& slot = slots_[hash & (slots_.size() - 1)];
    if (slot < 0 || nodes_[slot] == node) return slot;
  }
}

Symbol Graph::find_or_add(const Node& node) {
  if (2 * nodes_.size() >= slots_.size()) {
    slots_.assign(4 * slots_.size(), -1);
    for (Symbol term = 0; term < size(); ++term) slot_of(nodes_[term]) = term;
  }
  Symbol& slot = slot_of(node);
  if (slot >= 0) return slot;
  if (size() == kMostTerms) {
    Where("dynamics")
        .fail("the expressions and their derivatives have over " + std::to_string(kMostTerms) +
              " terms");
  }
  nodes_.push_back(node);
  return slot = static_cast<Symbol>(size() - 1);
}

Symbol Graph::constant(double value) {
  return find_or_add({Operation::kConstant, 0, 0, value + 0});
}

Symbol Graph::variable() {
  return find_or_add({Operation::kVariable, 0, 0, static_cast<double>(size())});
}

Symbol Graph::simplify_power(Symbol base, double exponent) {
  if (exponent == 0) return kOne;
  if (exponent == 1) return base;
  if (exponent == 0.5) return apply(Operation::kSqrt, base);
  if (exponent != std::round(exponent) || std::abs(exponent) > kMostFactors) return -1;
  if (exponent < 0) return quotient(kOne, simplify_power(base, -exponent));
  const Symbol half = simplify_power(base, std::floor(exponent / 2));
  return product(product(half, half), std::fmod(exponent, 2) == 1 ? base : kOne);
}

Symbol Graph::simplify(Operation operation, Symbol left, Symbol right) {
  switch (operation) {
    case Operation::kAdd:
      return left == kZero ? right : -1;
    case Operation::kSubtract:
      if (right == kZero) return left;
      return left == kZero ? apply(Operation::kNegate, right) : -1;
    case Operation::kMultiply:
      if (left == kZero) return kZero;
      return left == kOne ? right : -1;
    case Operation::kDivide:
      if (left == kZero) return kZero;
      return is_constant(right) ? product(left, constant(1 / nodes_[right].value)) : -1;
    case Operation::kPower:
      return is_constant(right) ? simplify_power(left, nodes_[right].value) : -1;
    case Operation::kNegate:
      return nodes_[left].operation == Operation::kNegate ? nodes_[left].left : -1;
    default:
      return -1;
  }
}

Symbol Graph::apply(Operation operation, Symbol left, Symbol right) {
  if (is_constant(left) && is_constant(right))
    return constant(calculate(operation, nodes_[left].value, nodes_[right].value));
  if ((operation == Operation::kAdd || operation == Operation::kMultiply) && left > right)
    std::swap(left, right);
  const Symbol simpler = simplify(operation, left, right);
  return simpler >= 0 ? simpler : find_or_add({operation, left, right, 0});
}

std::vector<Symbol> Graph::parts_of(View<const Symbol> terms) const {
  std::vector<char> is_needed(nodes_.size());
  for (const Symbol term : terms) is_needed[term] = 1;
  std::vector<Symbol> parts;
  for (auto term = static_cast<Symbol>(size() - 1); term >= 0; --term) {
    if (is_needed[term] == 0) continue;
    parts.push_back(term);
    if (!nodes_[term].is_leaf()) is_needed[nodes_[term].left] = is_needed[nodes_[term].right] = 1;
  }
  std::reverse(parts.begin(), parts.end());
  return parts;
}

Symbol Graph::substitute(Symbol term, View<const Symbol> variables, View<const Symbol> others) {
  std::vector<Symbol> twins(size());
  std::iota(twins.begin(), twins.end(), 0);
  for (Index j = 0; j < variables.size(); ++j) twins[variables[j]] = others[j];
  for (const Symbol part : parts_of({&term, 1})) {
    const Node node = nodes_[part];
    if (!node.is_leaf()) twins[part] = apply(node.operation, twins[node.left], twins[node.right]);
  }
  return twins[term];
}

bool Graph::depends_on(Symbol term, View<const Symbol> variables) const {
  const std::vector<Symbol> parts = parts_of({&term, 1});
  return std::any_of(variables.begin(), variables.end(), [&](Symbol variable) {
    return std::binary_search(parts.begin(), parts.end(), variable);
  });
}

}  // namespace pipg
