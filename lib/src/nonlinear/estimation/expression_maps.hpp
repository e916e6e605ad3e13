// An estimator's plant and sensors, where they are expressions. The constructors take a validated
// problem that has an estimator, and throw InvalidInput.
#pragma once

#include "estimation/state_map.hpp"
#include "nonlinear/model/outputs.hpp"

namespace pipg {

/// The estimator's measurements, as functions of that plant.
OutputFunction measured_function(const MpcProblem& plant, const Estimator& estimator);

struct EstimateLayout {
  explicit EstimateLayout(const MpcProblem& problem);
  Index size() const { return nx + disturbances + parameters; }

  Index nx;
  Index nu;
  Index disturbances;
  Index parameters;
  Estimator::Disturbance kind;
};

/// Evaluates a plant whose last states are the estimated parameters.
class ExpressionMap : public StateMap {
 public:
  bool is_affine() const final { return false; }

 protected:
  explicit ExpressionMap(const MpcProblem& problem);

  /// It lasts until the next call.
  NonlinearPlant::Node node_at(const Vector& at, const Conditions& conditions,
                               ModelRegisters& registers);
  /// Puts slopes by that plant's states and inputs into the estimator's order.
  void spread(const MatrixView& by_states, const MatrixView& by_inputs, Matrix& slopes) const;

  const EstimateLayout layout_;

 private:
  Vector state_;
  Vector input_;
  Vector parameters_;  ///< Those that the registers hold.
};

class EquationProcess final : public ExpressionMap {
 public:
  explicit EquationProcess(const MpcProblem& problem);

  bool linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) override;
  /// At the last point.
  const Matrix& input_slopes() const { return plant_.b; }

 private:
  NonlinearPlant plant_;
};

class ExpressionSensor final : public ExpressionMap {
 public:
  explicit ExpressionSensor(const MpcProblem& problem);

  bool linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) override;

 private:
  OutputFunction function_;
};

}  // namespace pipg
