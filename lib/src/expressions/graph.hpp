#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "expressions/operation.hpp"
#include "support/view.hpp"

namespace pipg {

/// A node's number in its graph. Operands have lower numbers than their result.
using Symbol = int;

/// Expressions that share their common terms. Constants are folded as they come.
class Graph {
 public:
  struct Node {
    Operation operation;
    Symbol left;
    Symbol right;           ///< The same as `left` where there is one operand.
    double value = 0;       ///< Of a known term, at the parameters' first values.
    bool is_known = false;  ///< It is made of constants and parameters alone.
    bool is_in_newton_loop = false;

    bool is_leaf() const { return operation < Operation::kAdd; }
  };

  static constexpr Symbol kZero = 0;
  static constexpr Symbol kOne = 1;

  Graph();

  Symbol constant(double value);
  /// Like a constant, but it may change between two runs of a tape.
  Symbol parameter(double value);
  Symbol variable() { return add_leaf(Operation::kVariable); }
  Symbol newton_variable() { return add_leaf(Operation::kNewtonVariable); }
  /// A constant that says where these numbers start in data().
  Symbol store(ConstSpan numbers);

  /// Throws InvalidInput once the graph is too large.
  Symbol apply(Operation operation, Symbol left, Symbol right);
  Symbol apply(Operation operation, Symbol operand) { return apply(operation, operand, operand); }

  Symbol sum(Symbol a, Symbol b) { return apply(Operation::kAdd, a, b); }
  Symbol difference(Symbol a, Symbol b) { return apply(Operation::kSubtract, a, b); }
  Symbol product(Symbol a, Symbol b) { return apply(Operation::kMultiply, a, b); }
  Symbol quotient(Symbol a, Symbol b) { return apply(Operation::kDivide, a, b); }
  Symbol negative(Symbol a) { return apply(Operation::kNegate, a); }
  Symbol keep(Symbol condition, Symbol a) { return apply(Operation::kKeep, condition, a); }
  /// The condition is 1 or 0. The other term may be undefined.
  Symbol choice(Symbol condition, Symbol then, Symbol otherwise);

  Index size() const { return std::ssize(nodes_); }
  const Node& operator[](Symbol term) const { return nodes_[term]; }
  bool is_constant(Symbol term) const { return nodes_[term].operation == Operation::kConstant; }
  bool is_known(Symbol term) const { return nodes_[term].is_known; }
  std::shared_ptr<const std::vector<double>> data() const { return data_; }

  /// These terms and all that they are made of, in ascending order.
  std::vector<Symbol> parts_of(View<const Symbol> terms) const;
  /// For each term so far, whether it depends on one of these.
  std::vector<bool> dependents_of(View<const Symbol> leaves) const;
  bool depends_on(Symbol term, View<const Symbol> leaves) const {
    return dependents_of(leaves)[term];
  }

  /// Builds the terms again, in place. For each of their parts, `replace` gets the old symbol and
  /// the node with its new operands, and returns the part's new symbol, or -1 for that node.
  void rewrite(View<Symbol> terms, const std::function<Symbol(Symbol, const Node&)>& replace);
  /// Puts others in the place of some leaves.
  void substitute(View<Symbol> terms, View<const Symbol> leaves, View<const Symbol> others);

 private:
  Symbol add_leaf(Operation operation);
  Symbol append(const Node& node);
  /// A simpler term of the same value, or -1.
  Symbol simplify(Operation operation, Symbol left, Symbol right);
  Symbol simplify_power(Symbol base, double exponent);
  Symbol find_or_add(const Node& node);
  Symbol& slot_of(const Node& node);

  std::vector<Node> nodes_;
  std::vector<Symbol> slots_;  ///< A hash table of the nodes, at most half full.
  std::shared_ptr<std::vector<double>> data_;
  Index operations_ = 0;
};

}  // namespace pipg
