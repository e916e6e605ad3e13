#include "nonlinear/estimation/expression_maps.hpp"

#include "mpc/problem/estimator_keys.hpp"
#include "nonlinear/estimation/derived_plants.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

constexpr double kPredictionAccuracy = 1e-6;

}  // namespace

OutputFunction measured_function(const MpcProblem& plant, const Estimator& estimator) {
  std::vector<Definition> keyed;
  for (const std::string& text : estimator.measurements)
    keyed.push_back({Where("estimator.measurements")[std::ssize(keyed)].path(), text});
  return {plant, keyed};
}

EstimateLayout::EstimateLayout(const MpcProblem& problem)
    : nx(count_states(problem)),
      nu(count_inputs(problem)),
      disturbances(count_estimated_disturbances(*problem.estimator, nu)),
      parameters(estimated_parameter_entries(problem).size()),
      kind(problem.estimator->disturbance) {}

ExpressionMap::ExpressionMap(const MpcProblem& problem)
    : layout_(problem),
      state_(layout_.nx + layout_.parameters),
      input_(layout_.nu),
      parameters_(all_parameter_entries(problem)) {}

NonlinearPlant::Node ExpressionMap::node_at(const Vector& at, const Conditions& conditions,
                                            ModelRegisters& registers) {
  if (parameters_ != conditions.parameters) {
    parameters_ = conditions.parameters;
    registers.set_parameters(parameters_);
  }
  state_.head(layout_.nx) = at.head(layout_.nx);
  state_.tail(layout_.parameters) = at.tail(layout_.parameters);
  input_ = conditions.input;
  if (layout_.kind == Estimator::Disturbance::kInput) input_ += at.segment(layout_.nx, layout_.nu);
  return {state_, input_, conditions.disturbance, conditions.position};
}

void ExpressionMap::spread(const MatrixView& by_states, const MatrixView& by_inputs,
                           Matrix& slopes) const {
  auto rows = slopes.topRows(by_states.rows());
  rows.leftCols(layout_.nx) = by_states.leftCols(layout_.nx);
  rows.rightCols(layout_.parameters) = by_states.rightCols(layout_.parameters);
  if (layout_.kind == Estimator::Disturbance::kInput)
    rows.middleCols(layout_.nx, layout_.nu) = by_inputs;
}

EquationProcess::EquationProcess(const MpcProblem& problem)
    : ExpressionMap(problem),
      plant_(with_parameters_as_states(
          has_expressions(problem.dynamics) ? plant_alone(problem) : matrices_as_equations(problem),
          *problem.estimator)) {}

bool EquationProcess::linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) {
  plant_.linearize(node_at(at, conditions, plant_.equations), kPredictionAccuracy);
  if (!plant_.next.allFinite() || !plant_.a.allFinite() || !plant_.b.allFinite()) return false;
  const Index nx = layout_.nx;
  tangent.set_identity(at);
  tangent.value.head(nx) = plant_.next.head(nx);
  spread(plant_.a.topRows(nx), plant_.b.topRows(nx), tangent.slopes);
  return true;
}

ExpressionSensor::ExpressionSensor(const MpcProblem& problem)
    : ExpressionMap(problem),
      function_(
          measured_function(with_parameters_as_states(plant_alone(problem), *problem.estimator),
                            *problem.estimator)) {
  const Index count = function_.values.size();
  require_matrix("estimator.measurement_noise", problem.estimator->measurement_noise, count, count);
}

bool ExpressionSensor::linearize(const Vector& at, const Conditions& conditions, Tangent& tangent) {
  function_.linearize(node_at(at, conditions, function_));
  const Matrix& jacobian = function_.jacobian;
  if (!function_.values.allFinite() || !jacobian.allFinite()) return false;
  tangent.point = at;
  tangent.value = function_.values;
  spread(jacobian.leftCols(layout_.nx + layout_.parameters), jacobian.rightCols(layout_.nu),
         tangent.slopes);
  if (layout_.kind != Estimator::Disturbance::kOutput) return true;
  tangent.value += at.segment(layout_.nx, layout_.disturbances);
  tangent.slopes.middleCols(layout_.nx, layout_.disturbances).setIdentity();
  return true;
}

}  // namespace pipg
