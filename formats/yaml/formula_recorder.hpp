#pragma once

#include <map>

#include "pipg/mpc.hpp"

namespace pipg::formats {

class Value;

/// Finds out which numbers of a problem follow its parameters.
///
/// The readers spread a number over vectors, diagonals and stages in many ways. So while they run,
/// one that uses a parameter is a placeholder: a NaN that carries its own index. They may only copy
/// it. At the end each placeholder gives way to its value, and leaves a formula for its place.
class FormulaRecorder {
 public:
  static bool is_placeholder(double number);

  /// For the value's expression, which uses parameters: what the readers get in place of these.
  Matrix note(const Value& value, Matrix numbers);
  /// The number's true value. The parameters behind it can then not change.
  double fix(double number);
  /// from + (to - from) * step / steps, where either may be a placeholder.
  double interpolate(double from, double to, Index step, Index steps);

  /// Takes the placeholders out, and adds the formulas and the fixed parameters.
  void finish(MpcProblem& problem);

 private:
  struct Source {
    std::string path;
    std::string expression;
    Matrix values;
    Index first;  ///< The index of its first entry's placeholder.
  };

  Matrix add(std::string path, std::string expression, Matrix values);
  /// With the entry's index in it.
  std::pair<Source*, Index> source_of(double placeholder);
  double value_of(double number);
  std::string expression_of(double number);
  void resolve(const std::string& key, Eigen::Map<Matrix> numbers, std::vector<Formula>& formulas);

  std::vector<Source> sources_;
  std::map<std::string, std::string> fixed_expressions_;  ///< With the path of one use.
};

}  // namespace pipg::formats
