#pragma once

#include "expressions/tape/registers.hpp"

namespace pipg {

struct Instruction {
  Operation operation;
  Symbol result;
  Symbol left;
  Symbol right;
  /// Only other instructions of the same list read it, so its register need not be written.
  bool is_intermediate = false;
};

/// A list of instructions, compiled for the interpreter: products are fused into the sums that use
/// them, equal operations stand in runs that are dispatched once, and intermediate terms share the
/// temporary registers. Each operation still rounds on its own, so no bit of a result changes.
class Bytecode {
 public:
  Bytecode() = default;
  /// Operands must have lower numbers than their result.
  explicit Bytecode(View<const Instruction> instructions);

  /// `data` is the graph's.
  void run(Registers& registers, const double* data) const;

  /// How a step finds its result from the operands a, b, c and d.
  enum class Form : std::uint8_t {
    kPlain,                ///< The run's operation of a and b.
    kProductPlus,          ///< ab + c
    kProductMinus,         ///< ab - c
    kMinusProduct,         ///< c - ab
    kSumOfProducts,        ///< ab + cd
    kDifferenceOfProducts  ///< ab - cd
  };
  struct Step {
    Symbol result;
    std::array<Symbol, 4> operands;
  };
  struct Run {
    Form form;
    Operation operation;
    int steps;
  };

 private:
  std::vector<Run> runs_;
  std::vector<Step> steps_;
};

}  // namespace pipg
