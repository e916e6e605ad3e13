#pragma once

#include "expressions/derivatives.hpp"
#include "expressions/tape/bytecode.hpp"

namespace pipg {

class NewtonLoop;

/// The operations that lead to some terms, in order.
class Tape {
 public:
  Tape() = default;
  /// It takes the known terms as given. After a run, only the results may be read.
  Tape(const Graph& graph, View<const Symbol> results);
  /// Finds all known terms again, once a parameter's register has changed.
  static Tape of_known_terms(const Graph& graph);
  /// Just these terms, which must ascend.
  static Tape of_terms(const Graph& graph, View<const Symbol> terms);

  void run(Registers& registers) const;
  /// After run: what rounding may have done to each result in the first lane. `errors` has an entry
  /// for each term, and those of the leaves are given.
  void bound_errors(Registers& registers, Span errors) const;

 private:
  const double* data() const { return data_ ? data_->data() : nullptr; }

  std::vector<Instruction> instructions_;
  /// Each loop runs after its code, and the last code after them all.
  std::vector<std::pair<Bytecode, std::shared_ptr<const NewtonLoop>>> loops_;
  Bytecode last_code_;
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
