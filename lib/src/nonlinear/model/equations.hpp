#pragma once

#include "expressions/parser.hpp"
#include "expressions/tape.hpp"
#include "mpc/problem/row_keys.hpp"

namespace pipg {

/// Where along the horizon an expression is taken. Node k has x_k and u_k.
enum Site { kWithInputs, kOnStates, kAtEnd };
inline constexpr std::array kSites{kWithInputs, kOnStates, kAtEnd};

/// A path or final constraint, or an obstacle: its left side less its right one lies in a range.
struct NonlinearLimit {
  std::string key;
  std::string name;  ///< The user's, or else the relation's text.
  double lower;
  double upper;
  double level;  ///< The right side, if that is constant; else 0.
  Timing timing;
  std::optional<SoftDistance> soft;
  Site site;
  Index output;  ///< Of the site's function.

  /// Such as "path[0] 'speed <= 3'".
  std::string label() const { return key.substr(key.find('.') + 1) + " '" + name + "'"; }
};

/// A problem's expressions, ready to be evaluated and differentiated at several nodes at once.
class Equations {
 public:
  /// Only the plant must have been validated. Throws InvalidInput.
  explicit Equations(const MpcProblem& problem);

  /// False where the problem's matrices serve as they are.
  bool moves_states() const { return rates.size() > 0; }
  bool has_integral() const { return rates.size() > nx; }
  Index width() const { return std::ssize(variables); }
  /// The key, and the text, of an output that is not finite.
  [[noreturn]] void fail_at(const TapedFunction& function, Index output, double value,
                            Index stage) const;

  const Index nx;
  const Index nu;
  const bool has_free_duration;
  const bool is_continuous;
  bool rates_use_time = false;
  bool has_final_cost = false;    ///< It is then the last output at the end.
  std::vector<Symbol> variables;  ///< The states, the inputs, and a free duration.
  std::vector<Symbol> disturbances;
  /// With an estimator and an integral cost: the plan's states and inputs less those of the rates.
  std::vector<Symbol> biases;
  Symbol position;  ///< The time, in samples.

  /// The change of each state in a sample's time, and then that of the integral cost.
  TapedFunction rates;
  std::array<TapedFunction, 3> at_site;

  /// The Gauss-Newton Hessian of a cost, if it is a sum of squares.
  struct Squares {
    std::vector<Partial> hessian;  ///< The lower triangle.
    Tape find_hessian;
  };
  /// Of the integral cost's rate over a sample, and of the final cost; only if both are such sums.
  std::optional<std::array<Squares, 2>> least_squares;

  std::vector<bool> is_aimed_at;  ///< Each state: by the integral cost, or by a final relation.
  /// For each variable: the least change that turns a sine, cosine or tangent by a radian.
  std::vector<double> radians;
  std::vector<NonlinearLimit> limits;
  Registers registers;

 private:
  class Builder;

  struct Source {
    const TapedFunction* function;
    Index output;
    std::string key;
  };
  std::vector<Source> sources_;
};

}  // namespace pipg
