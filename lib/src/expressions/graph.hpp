#pragma once

#include <cstdint>
#include <vector>

#include "support/view.hpp"

namespace pipg {

enum class Operation : std::uint8_t {
  kConstant,
  kVariable,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kAtan2,
  // From here on they have one operand.
  kNegate,
  kSqrt,
  kExp,
  kLog,
  kSin,
  kCos,
  kTan,
  kAsin,
  kAcos,
  kAtan,
  kSinh,
  kCosh,
  kTanh,
};

double calculate(Operation operation, double left, double right);

/// A node's number in its graph. Operands have lower numbers than their result.
using Symbol = int;

/// Expressions that share their common terms. Constants are folded as they come.
class Graph {
 public:
  struct Node {
    Operation operation;
    Symbol left;
    Symbol right;  ///< The same as `left` where there is one operand.
    double value;  ///< Of a constant.

    bool is_leaf() const { return operation <= Operation::kVariable; }
    bool operator==(const Node& other) const;
  };

  static constexpr Symbol kZero = 0;
  static constexpr Symbol kOne = 1;

  Graph();

  Symbol constant(double value);
  Symbol variable();
  /// Throws InvalidInput once the graph is too large.
  Symbol apply(Operation operation, Symbol left, Symbol right);
  Symbol apply(Operation operation, Symbol operand) { return apply(operation, operand, operand); }

  Symbol sum(Symbol a, Symbol b) { return apply(Operation::kAdd, a, b); }
  Symbol difference(Symbol a, Symbol b) { return apply(Operation::kSubtract, a, b); }
  Symbol product(Symbol a, Symbol b) { return apply(Operation::kMultiply, a, b); }
  Symbol quotient(Symbol a, Symbol b) { return apply(Operation::kDivide, a, b); }

  Index size() const { return std::ssize(nodes_); }
  const Node& operator[](Symbol term) const { return nodes_[term]; }
  bool is_constant(Symbol term) const { return nodes_[term].operation == Operation::kConstant; }

  /// These terms and all that they are made of, in ascending order.
  std::vector<Symbol> parts_of(View<const Symbol> terms) const;
  /// The term with others in the place of some variables.
  Symbol substitute(Symbol term, View<const Symbol> variables, View<const Symbol> others);
  bool depends_on(Symbol term, View<const Symbol> variables) const;

 private:
  /// A simpler term of the same value, or -1.
  Symbol simplify(Operation operation, Symbol left, Symbol right);
  Symbol simplify_power(Symbol base, double exponent);
  Symbol find_or_add(const Node& node);
  Symbol& slot_of(const Node& node);

  std::vector<Node> nodes_;
  std::vector<Symbol> slots_;  ///< A hash table of the nodes, at most half full.
};

}  // namespace pipg
