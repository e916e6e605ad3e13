#pragma once

#include "nonlinear/integration/integrator.hpp"

namespace pipg {

/// Empty for zeros.
inline ConstSpan disturbance_at(const MpcProblem& problem, Index sample) {
  return problem.d.empty() ? ConstSpan() : problem.d.at(sample);
}

/// One sample of a problem's equations at a time. Allocates only when constructed.
class NonlinearPlant {
 public:
  struct Node {
    ConstSpan state;
    ConstSpan input;        ///< May be empty where no expression uses it.
    ConstSpan disturbance;  ///< Empty for zeros.
    double position;        ///< The time, in samples.
    double duration = 0;    ///< If that is free.
  };

  /// Only the plant must have been validated. Throws InvalidInput.
  explicit NonlinearPlant(const MpcProblem& problem)
      : NonlinearPlant(compile_expressions(problem)) {}
  explicit NonlinearPlant(SymbolicModel model);

  /// Of a sample's change. It stands for the truth, so it lies well below any usual tolerance.
  static constexpr double kAccuracy = 1e-9;

  /// Finds next and integral, after this share of a sample.
  void advance(const Node& from, double length = 1, double accuracy = kAccuracy);
  /// From the same node, with the same steps.
  void advance_again(const Node& from, double length);
  Index count_steps() const { return grid_.steps; }
  /// Finds a and b too.
  void linearize(const Node& from, double accuracy = kAccuracy);

  /// Finds a site's outputs, and their derivatives, in the equations' registers.
  void evaluate(Site site, const Node& at);
  /// Finds the rates, and their derivatives, there too.
  void evaluate_rates(const Node& at);
  /// After evaluate.
  double output(Site site, Index index) const {
    return equations.registers[equations.at_site[site].outputs[index]][0];
  }

  Equations equations;
  Vector next;
  Integrator shooting;
  double integral = 0;
  Matrix a;
  Matrix b;

 private:
  void load(const Node& node);
  void integrate(const Node& from, double length);

  IntegrationGrid grid_;
};

}  // namespace pipg
