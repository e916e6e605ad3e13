#pragma once

#include "expressions/lowering.hpp"
#include "expressions/tape/tape.hpp"
#include "pipg/mpc.hpp"

namespace pipg {

/// A problem's parameters, those that derive from them, and its other formulas. Allocates only
/// during set-up.
class ParameterValues {
 public:
  /// Gets a formula that is no parameter's, with its values. Returns whether those may change.
  using Bind = std::function<bool(const Formula& formula, const Matrix& values)>;

  /// `is_fixed` names further parameters that cannot change. Throws InvalidInput.
  ParameterValues(const MpcProblem& problem, const Bind& bind,
                  const std::function<bool(const std::string&)>& is_fixed);

  /// Throws InvalidInput unless there is such a parameter, and it can change.
  Index find(std::string_view name) const;

  /// A derived parameter then no longer follows the others. Throws InvalidInput for another shape.
  void set(Index parameter, const MatrixView& value);
  /// Finds all that follows. Throws InvalidInput if a parameter comes to NaN.
  void evaluate();
  // What has been set since the last of these calls stays, or is forgotten.
  void keep();
  void undo();

  /// Those of `parameters`, and then those of `array_parameters` by columns.
  ConstSpan values() const { return values_; }
  /// Of the formulas that were bound, by columns.
  ConstSpan results() const { return results_; }

 private:
  struct Named {
    std::string name;
    Index first;  ///< Among the values.
    Index rows;
    Index cols;
    std::optional<std::string> obstacle{};  ///< Why it cannot change.
    std::vector<Symbol> derivation{};       ///< By columns.
    Tape find_derivation{};
    bool is_set = false;
    bool was_set = false;
  };

  class Builder;

  std::vector<Named> parameters_;
  std::map<std::string, Index, std::less<>> places_;
  std::vector<Index> derived_;  ///< Each uses only those before it.
  std::vector<Symbol> symbols_;
  std::vector<double> values_;
  std::vector<double> kept_values_;
  std::vector<Symbol> result_terms_;
  std::vector<double> results_;
  Tape find_results_;
  Registers registers_;
};

}  // namespace pipg
