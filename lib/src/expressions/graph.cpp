#include "expressions/graph.hpp"

#include <bit>
#include <cmath>

#include "support/require.hpp"

namespace pipg {
namespace {

constexpr Index kMostTerms = 2'000'000;
// Those that fold, or find their term, take time too.
constexpr Index kMostOperations = 20 * kMostTerms;
// Whole powers up to this are multiplied out, which is quicker than pow and as exact.
constexpr double kMostFactors = 16;

// Only a constant is told by its value.
std::uint64_t identifying_bits(const Graph::Node& node) {
  return node.operation == Operation::kConstant ? std::bit_cast<std::uint64_t>(node.value) : 0;
}

[[noreturn]] void fail_as_too_large() {
  Where("dynamics")
      .fail("the expressions and their derivatives have over " + std::to_string(kMostTerms) +
            " terms");
}

}  // namespace

Graph::Graph() : slots_(16, -1) {
  constant(0);
  constant(1);
}

Symbol& Graph::slot_of(const Node& node) {
  constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15U;
  const std::uint64_t bits = identifying_bits(node);
  std::uint64_t hash = (bits ^ (bits >> 32U)) + static_cast<std::uint64_t>(node.operation);
  for (const Symbol operand : {node.left, node.right}) hash = (hash * kGoldenRatio) + operand;
  for (hash = (hash * kGoldenRatio) >> 32U;; ++hash) {
    Symbol& slot = slots_[hash & (slots_.size() - 1)];
    if (slot < 0) return slot;
    const Node& other = nodes_[slot];
    if (other.operation == node.operation && other.left == node.left && other.right == node.right &&
        identifying_bits(other) == bits)
      return slot;
  }
}

Symbol Graph::append(const Node& node) {
  if (size() == kMostTerms) fail_as_too_large();
  nodes_.push_back(node);
  return static_cast<Symbol>(size() - 1);
}

Symbol Graph::find_or_add(const Node& node) {
  if (2 * nodes_.size() >= slots_.size()) {
    slots_.assign(4 * slots_.size(), -1);
    for (Symbol term = 0; term < size(); ++term) slot_of(nodes_[term]) = term;
  }
  Symbol& slot = slot_of(node);
  return slot >= 0 ? slot : slot = append(node);
}

Symbol Graph::constant(double value) {
  return find_or_add({Operation::kConstant, 0, 0, value + 0, true});
}

Symbol Graph::add_leaf(Operation operation) {
  const auto own = static_cast<Symbol>(size());
  return find_or_add({operation, own, own, 0, operation == Operation::kParameter,
                      operation == Operation::kNewtonVariable});
}

Symbol Graph::parameter(double value) {
  const Symbol leaf = add_leaf(Operation::kParameter);
  nodes_[leaf].value = value;
  return leaf;
}

Symbol Graph::store(ConstSpan numbers) {
  if (!data_) data_ = std::make_shared<std::vector<double>>();
  data_->insert(data_->end(), numbers.begin(), numbers.end());
  return constant(static_cast<double>(std::ssize(*data_) - numbers.size()));
}

Symbol Graph::choice(Symbol condition, Symbol then, Symbol otherwise) {
  if (then == otherwise) return then;
  const Symbol first = keep(condition, then);
  return sum(first, keep(difference(kOne, condition), otherwise));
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
      return is_known(right) && !is_known(left) ? product(left, quotient(kOne, right)) : -1;
    case Operation::kPower:
      return is_constant(right) ? simplify_power(left, nodes_[right].value) : -1;
    case Operation::kKeep:
      if (right == kZero || left == kZero) return kZero;
      return left == kOne ? right : -1;
    case Operation::kFrozen:
    case Operation::kSwitch:
      return is_known(left) ? left : -1;
    case Operation::kCorner:
      return is_known(left) ? kZero : -1;
    case Operation::kNegate:
      return nodes_[left].operation == Operation::kNegate ? nodes_[left].left : -1;
    default:
      return -1;
  }
}

Symbol Graph::apply(Operation operation, Symbol left, Symbol right) {
  if (++operations_ > kMostOperations) fail_as_too_large();
  Node node{operation, left, right};
  if (operation != Operation::kPair && is_known(left) && is_known(right)) {
    node.is_known = true;
    node.value = calculate(operation, nodes_[left].value, nodes_[right].value,
                           data_ ? data_->data() : nullptr);
    if (is_constant(left) && is_constant(right)) return constant(node.value);
  }
  if ((operation == Operation::kAdd || operation == Operation::kMultiply) && left > right)
    std::swap(node.left, node.right);
  node.is_in_newton_loop = operation != Operation::kRoot && operation != Operation::kRootEntry &&
                           (nodes_[left].is_in_newton_loop || nodes_[right].is_in_newton_loop);
  const Symbol simpler = simplify(operation, node.left, node.right);
  return simpler >= 0 ? simpler : find_or_add(node);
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

std::vector<bool> Graph::dependents_of(View<const Symbol> leaves) const {
  std::vector<bool> depends(size());
  for (const Symbol leaf : leaves) depends[leaf] = true;
  for (Symbol term = 0; term < size(); ++term) {
    const Node& node = nodes_[term];
    if (!node.is_leaf() && (depends[node.left] || depends[node.right])) depends[term] = true;
  }
  return depends;
}

void Graph::rewrite(View<Symbol> terms, const std::function<Symbol(Symbol, const Node&)>& replace) {
  std::vector<Symbol> twins(size());
  for (const Symbol part : parts_of(terms)) {
    const Node old = nodes_[part];
    Node node = old;
    if (!old.is_leaf()) node = {old.operation, twins[old.left], twins[old.right]};
    Symbol& twin = twins[part] = replace(part, node);
    if (twin >= 0) continue;
    const bool is_same = node.left == old.left && node.right == old.right;
    twin = is_same ? part : apply(node.operation, node.left, node.right);
  }
  for (Symbol& term : terms) term = twins[term];
}

void Graph::substitute(View<Symbol> terms, View<const Symbol> leaves, View<const Symbol> others) {
  std::vector<Symbol> twins(size(), -1);
  for (Index j = 0; j < leaves.size(); ++j) twins[leaves[j]] = others[j];
  rewrite(terms, [&](Symbol part, const Node& /*node*/) { return twins[part]; });
}

}  // namespace pipg
