#pragma once

#include "nonlinear/model/model_registers.hpp"
#include "nonlinear/model/nonsmooth.hpp"

namespace pipg {

/// A problem's expressions, ready to be evaluated and differentiated at several nodes at once.
class Equations : public ModelRegisters {
 public:
  /// Only the plant must have been validated. Throws InvalidInput.
  explicit Equations(const MpcProblem& problem) : Equations(compile_expressions(problem)) {}
  explicit Equations(SymbolicModel model);

  /// False where the problem's matrices serve as they are.
  bool moves_states() const { return rates.size() > 0; }
  bool has_integral() const { return rates.size() > nx; }
  bool is_carried(Index state) const {
    return std::any_of(carried.begin(), carried.end(),
                       [&](const CarriedInput& own) { return own.state == state; });
  }
  Index width() const { return std::ssize(variables); }
  /// The key, and the cause, of an output that is not finite in the first lane.
  [[noreturn]] void fail_at(const TapedFunction& function, Index output, double value, Index stage);
  const double* data() const { return data_ ? data_->data() : nullptr; }

  // As in a SymbolicModel.
  const Index nx;
  const Index nu;
  const bool has_free_duration;
  const bool is_continuous;
  const std::vector<Symbol> variables;
  const std::vector<Symbol> disturbances;
  const std::vector<Symbol> biases;
  const Symbol position;
  std::vector<NonlinearLimit> limits;
  const std::vector<CarriedInput> carried;

  bool rates_use_time = false;
  /// Whether a rate may change over so short a stretch that two coarse grids both miss it.
  bool rates_may_pulse = false;
  /// The change of each state in a sample's time, and then that of the integral cost.
  TapedFunction rates;
  std::array<TapedFunction, 3> at_site;
  std::array<bool, 3> has_cost{};  ///< At each site. It is then the last output.
  Switches switches;
  Corners corners;

  /// The Gauss-Newton Hessian of a cost, if it is a sum of squares.
  struct Squares {
    std::vector<Partial> hessian;  ///< The lower triangle.
    Tape find_hessian;
  };
  /// Of the cost at each site, and then of the integral cost's rate over a sample; only if all are
  /// such sums.
  std::optional<std::array<Squares, 4>> least_squares;

  /// A state in an affine final relation, and its part of the shortest move that mends a unit
  /// excess.
  struct Goal {
    Index limit;
    Index state;
    double share;
    Symbol only_slope;  ///< If the relation has no other variable; else -1.
  };
  std::vector<Goal> goals;
  std::vector<bool> is_aimed_at;  ///< Each state: by a cost, or by a final relation.
  /// For each variable: the least change that turns a sine, cosine or tangent by a radian.
  std::vector<double> radians;

 private:
  class Builder;

  struct Source {
    const TapedFunction* function;
    Index output;
    std::string key;
  };
  std::vector<Source> sources_;
  std::vector<KeyedTerm> algebraic_;
  Tape find_algebraic_;
  std::shared_ptr<const std::vector<double>> data_;
};

}  // namespace pipg
