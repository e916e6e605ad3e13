#pragma once

#include "expressions/derivatives.hpp"
#include "expressions/pack.hpp"

namespace pipg {

/// The value of each term of a graph, at several stages. The caller writes the variables'.
using Registers = std::vector<Pack>;

/// With the known terms in place. The graph must be complete.
Registers make_registers(const Graph& graph);

class NewtonLoop;

/// The operations that lead to some terms, in order.
class Tape {
 public:
  Tape() = default;
  /// It takes the known terms as given.
  Tape(const Graph& graph, View<const Symbol> results);
  /// Finds all known terms again, once a parameter's register has changed.
  static Tape of_known_terms(const Graph& graph);
  /// Just these terms, which must ascend.
  static Tape of_terms(const Graph& graph, View<const Symbol> terms);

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
  const double* data() const { return data_ ? data_->data() : nullptr; }

  std::vector<Instruction> instructions_;
  /// Each runs before the instruction of that number.
  std::vector<std::pair<Index, std::shared_ptr<const NewtonLoop>>> loops_;
  std::shared_ptr<const std::vector<double>> data_;
};

/// Some terms with their first derivatives, and the second ones of a weighted sum of them.
struct TapedFunction {
  enum class Derivatives { kFirst, kSecond };

  TapedFunction() = default;
  TapedFunction(Graph& graph, std::vector<Symbol> terms, View<const Symbol> variables,
                Derivatives derivatives = Derivatives::kSecond);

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
