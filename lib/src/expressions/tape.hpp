#pragma once

#include "expressions/derivatives.hpp"
#include "expressions/pack.hpp"

namespace pipg {

/// The value of each term of a graph, at several stages. The caller writes the variables'.
using Registers = std::vector<Pack>;

/// With the constants in place. The graph must be complete.
Registers make_registers(const Graph& graph);

/// The operations that lead to some terms, in order.
class Tape {
 public:
  Tape() = default;
  Tape(const Graph& graph, View<const Symbol> results);

  void run(Registers& registers) const;
  /// After run: what rounding may have done to each result in the first lane. `errors` has an entry
  /// for each term, and those of the leaves are given.
  void bound_errors(const Registers& registers, Span errors) const;

  struct Instruction {
    Operation operation;
    Symbol result;
    Symbol left;
    Symbol right;
  };

 private:
  std::vector<Instruction> instructions_;
};

/// Some terms with their first derivatives, and the second ones of a weighted sum of them.
struct TapedFunction {
  TapedFunction() = default;
  TapedFunction(Graph& graph, std::vector<Symbol> terms, View<const Symbol> variables);

  Index size() const { return std::ssize(outputs); }

  std::vector<Symbol> outputs;
  std::vector<Symbol> weights;  ///< A variable for each output.
  std::vector<Partial> jacobian;
  std::vector<Partial> hessian;  ///< The lower triangle.
  Tape find_outputs;
  Tape find_jacobian;  ///< With the outputs.
  Tape find_hessian;
};

}  // namespace pipg
