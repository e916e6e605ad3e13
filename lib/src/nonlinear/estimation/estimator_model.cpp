#include "nonlinear/estimation/estimator_model.hpp"

#include "estimation/matrix_maps.hpp"
#include "linear_algebra/dense.hpp"
#include "mpc/problem/estimator_keys.hpp"
#include "nonlinear/estimation/derived_plants.hpp"
#include "nonlinear/estimation/expression_maps.hpp"

namespace pipg {
namespace {

// Slopes that fall below this share of those nearby have vanished, but for rounding.
constexpr double kVanishingSlope = 1e-6;

// Returns whether the dynamics use any.
bool require_parameters_to_show(const MpcProblem& problem) {
  if (problem.estimator->parameters.empty()) return false;
  const std::set<std::string> in_dynamics = names_in_dynamics(problem);
  const std::set<std::string> in_measurements = names_in_measurements(problem);
  bool moves_plant = false;
  for (const EstimatedParameter& parameter : problem.estimator->parameters) {
    moves_plant = moves_plant || in_dynamics.contains(parameter.name);
    if (in_dynamics.contains(parameter.name) || in_measurements.contains(parameter.name)) continue;
    Where(("estimator.parameters." + parameter.name).c_str())
        .fail("neither the dynamics nor estimator.measurements use it, so it cannot be learnt");
  }
  return moves_plant;
}

// Finds a point at which the linearised plant gives a filter.
class DesignSearch {
 public:
  /// The maps are null where matrices serve.
  DesignSearch(const MpcWindow& window, const MpcProblem& problem, EquationProcess* equations,
               StateMap* expressions)
      : window_(window),
        problem_(problem),
        equations_(equations),
        expressions_(expressions),
        layout_(problem_),
        conditions_{Vector::Zero(layout_.nu), as_vector(window.schedule.d.at(0)),
                    all_parameter_entries(problem_)} {}

  // A plant may hide a state at one point, as a vehicle at rest hides its heading.
  FilterDesign run(const Vector& state, const Vector& input) {
    conditions_.input = input;
    const Matrix c = sensor_slopes(state);
    if (equations_ == nullptr && expressions_ == nullptr) return at_given_plant(c);
    const Matrix nearby = sensor_slopes(nudged(state));
    std::exception_ptr refusal;
    for (const int attempt : {0, 1, 2}) {
      try {
        if (attempt == 0 && has_slopes(c, nearby)) return at_given_plant(c);
        if (attempt == 0) continue;
        conditions_.input = nudged(input);
        if (auto design = at(nudged(attempt == 1 ? state : problem_.x0))) return *design;
      } catch (const InvalidInput&) {
        refusal = std::current_exception();
      }
    }
    if (refusal) std::rethrow_exception(refusal);
    Where("estimator.measurements").fail("they are not defined near x0, nor at the last reference");
  }

 private:
  static Vector nudged(Vector values) {
    for (Index i = 0; i < values.size(); ++i) values[i] += 0.1 / static_cast<double>(i + 1);
    return values;
  }

  static bool has_slopes(const Matrix& c, const Matrix& nearby) {
    for (Index i = 0; i < std::min(c.rows(), nearby.rows()); ++i) {
      if (c.row(i).norm() < kVanishingSlope * nearby.row(i).norm()) return false;
    }
    return c.size() > 0;
  }

  Vector whole_state(const Vector& state) const {
    Vector whole = Vector::Zero(layout_.size());
    whole.head(layout_.nx) = state;
    whole.tail(layout_.parameters) = estimated_parameter_entries(problem_);
    return whole;
  }

  /// Empty where they are undefined.
  Matrix sensor_slopes(const Vector& state) const {
    if (expressions_ == nullptr) return problem_.estimator->C;
    Tangent tangent(count_measurements(*problem_.estimator), layout_.size());
    if (!expressions_->linearize(whole_state(state), conditions_, tangent)) return {};
    return tangent.slopes.leftCols(layout_.nx);
  }

  FilterDesign at_given_plant(const Matrix& c) const {
    return design_filter(problem_, window_.dynamics().A, window_.dynamics().B, c);
  }

  std::optional<FilterDesign> at(const Vector& state) const {
    const Matrix c = sensor_slopes(state);
    if (c.size() == 0) return {};
    if (equations_ == nullptr) return at_given_plant(c);
    Tangent tangent(layout_.size(), layout_.size());
    if (!equations_->linearize(whole_state(state), conditions_, tangent)) return {};
    return design_filter(problem_, tangent.slopes.topLeftCorner(layout_.nx, layout_.nx),
                         equations_->input_slopes().topRows(layout_.nx), c);
  }

  const MpcWindow& window_;
  const MpcProblem& problem_;
  EquationProcess* equations_;
  StateMap* expressions_;
  EstimateLayout layout_;
  Conditions conditions_;
};

}  // namespace

EstimatorModel make_estimator_model(const NonlinearModel* model, const MpcWindow& window) {
  const MpcProblem& problem = model != nullptr ? model->given : window.problem;
  const Estimator& keys = *problem.estimator;
  const bool learns_plant = require_parameters_to_show(problem);
  std::unique_ptr<EquationProcess> equations;
  if (learns_plant || (model != nullptr && model->plant.equations.moves_states()))
    equations = std::make_unique<EquationProcess>(problem);
  EstimatorModel made;
  if (!keys.measurements.empty()) made.sensor = std::make_unique<ExpressionSensor>(problem);
  const Staged<Vector>& reference = problem.cost.x_ref;
  const auto [state, input] =
      model != nullptr
          ? model->operating_point()
          : std::pair(reference.empty() ? problem.x0 : reference.at(problem.horizon - 1),
                      Vector(Vector::Zero(window.schedule.nu)));
  made.design = DesignSearch(window, problem, equations.get(), made.sensor.get()).run(state, input);
  if (!made.sensor) made.sensor = std::make_unique<MatrixSensor>(made.design.measured);
  made.process = std::move(equations);
  if (!made.process) made.process = std::make_unique<MatrixProcess>(keys);
  return made;
}

}  // namespace pipg
