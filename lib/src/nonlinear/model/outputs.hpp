#pragma once

#include "nonlinear/model/plant.hpp"

namespace pipg {

/// Any expressions of a problem, at one node at a time. Allocates only when constructed.
class OutputFunction : public ModelRegisters {
 public:
  /// Each name is the key that an error reports. Only the plant must have been validated. Throws
  /// InvalidInput.
  OutputFunction(const MpcProblem& problem, const std::vector<Definition>& expressions);

  /// Finds values, and then jacobian too. An input that is not given counts as NaN.
  void evaluate(const NonlinearPlant::Node& at, ConstSpan unknowns = {});
  void linearize(const NonlinearPlant::Node& at, ConstSpan unknowns = {});

  struct Output {
    ArrayShape shape;
    bool uses_input;
  };
  std::vector<Output> outputs;  ///< One for each expression.
  Vector values;                ///< Their entries in turn, those of a matrix by rows.
  Matrix jacobian;              ///< By the states and then the inputs. 0 where it does not exist.

 private:
  void load(const NonlinearPlant::Node& at, ConstSpan unknowns);

  std::array<std::vector<Symbol>, 5> leaves_;
  Symbol position_;
  TapedFunction function_;
};

}  // namespace pipg
