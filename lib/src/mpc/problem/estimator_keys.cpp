#include "mpc/problem/estimator_keys.hpp"

#include "pipg/limits.hpp"
#include "problem/convexity.hpp"
#include "support/numeric.hpp"
#include "support/require.hpp"

namespace pipg {
namespace {

void require_covariance(const Where& where, Matrix& covariance, Index size) {
  require_matrix(where, covariance, size, size);
  require_convex(where, covariance, {});
  symmetrize({covariance, size, size});
}

[[noreturn]] void refuse_unknown_parameter(const Where& where, const MpcProblem& problem) {
  std::string known;
  for (const Parameter& parameter : problem.parameters) known += ", " + parameter.name;
  for (const ArrayParameter& array : problem.array_parameters) known += ", " + array.name;
  where.fail("there is no such parameter; give its first value in `parameters`" +
             (known.empty() ? "" : ", which has " + known.substr(2)));
}

// Returns the number of its entries.
Index validate_estimated(const EstimatedParameter& parameter, const MpcProblem& problem) {
  const std::string& name = parameter.name;
  const std::string key = "estimator.parameters." + name;
  const Where where(key.c_str());
  const Vector values = parameter_entries(problem, name);
  if (values.size() == 0) refuse_unknown_parameter(where, problem);
  const auto& all = problem.estimator->parameters;
  if (std::ranges::count(all, name, &EstimatedParameter::name) > 1) where.fail("it is repeated");
  for (const ArrayParameter& array : problem.array_parameters) {
    if (array.name == name && array.value.cols() > 1)
      where.fail("expected a number or a vector, found a matrix; build that from them in `define`");
  }
  for (const auto& [member, deviation] :
       {std::pair("deviation", parameter.deviation), std::pair("drift", parameter.drift)}) {
    require_finite(where / member, deviation * deviation);
    require_nonnegative(where / member, deviation);
  }
  if (parameter.deviation == 0 && parameter.drift == 0)
    where.fail("expected a deviation or a drift above 0, or the estimate would never move");
  require_bounds(where, parameter.lower, parameter.upper);
  require_within_bounds(parameter, values);
  return values.size();
}

}  // namespace

void require_within_bounds(const EstimatedParameter& parameter, const VectorView& values) {
  for (const double value : values) {
    if (value >= parameter.lower && value <= parameter.upper) continue;
    Where(("estimator.parameters." + parameter.name).c_str())
        .fail("the parameter's value " + to_text(value) + " lies outside its bounds, " +
              to_text(parameter.lower) + " to " + to_text(parameter.upper));
  }
}

void validate_estimator(MpcProblem& problem) {
  Estimator& estimator = *problem.estimator;
  const Index nx = count_states(problem);
  const Index measured = count_measurements(estimator);
  if (estimator.measurements.empty()) {
    require_between("estimator.C", measured, 1, limits::kStageDimension);
    require_matrix("estimator.C", estimator.C, measured, nx);
  } else if (estimator.C.size() > 0) {
    Where("estimator.measurements").fail("expected C or measurements, found both");
  }
  require_covariance("estimator.process_noise", estimator.process_noise,
                     has_transfer(problem) ? count_inputs(problem) : nx);
  require_between("estimator.measurement_noise", measured, 1, limits::kStageDimension);
  require_covariance("estimator.measurement_noise", estimator.measurement_noise, measured);
  if (estimator.initial_covariance.size() > 0)
    require_covariance("estimator.initial_covariance", estimator.initial_covariance, nx);
  const Index disturbances = count_estimated_disturbances(estimator, count_inputs(problem));
  if (estimator.disturbance_noise.size() > 0) {
    const Where where("estimator.disturbance_noise");
    if (estimator.disturbance == Estimator::Disturbance::kNone)
      where.fail("expected disturbance: input or disturbance: output too");
    require_covariance(where, estimator.disturbance_noise, disturbances);
  }
  Index entries = 0;
  for (const EstimatedParameter& parameter : estimator.parameters)
    entries += validate_estimated(parameter, problem);
  require_between("estimator.parameters", entries, 0, limits::kStageDimension);
  // Each sample of the horizon keeps a few dense matrices.
  const Index size = nx + disturbances + entries + 16;
  require_between("estimator.horizon", estimator.horizon, 0,
                  limits::kDimension / (size * (size + measured)));
}

Vector parameter_entries(const MpcProblem& problem, const std::string& name) {
  for (const Parameter& parameter : problem.parameters) {
    if (parameter.name == name) return Vector::Constant(1, parameter.value);
  }
  for (const ArrayParameter& array : problem.array_parameters) {
    if (array.name == name) return Eigen::Map<const Vector>(array.value.data(), array.value.size());
  }
  return {};
}

Vector estimated_parameter_entries(const MpcProblem& problem) {
  std::vector<double> entries;
  for (const EstimatedParameter& parameter : problem.estimator->parameters) {
    for (const double value : parameter_entries(problem, parameter.name)) entries.push_back(value);
  }
  return Eigen::Map<const Vector>(entries.data(), std::ssize(entries));
}

Vector all_parameter_entries(const MpcProblem& problem) {
  std::vector<double> entries;
  entries.reserve(problem.parameters.size());
  for (const Parameter& parameter : problem.parameters) entries.push_back(parameter.value);
  for (const auto& [name, value] : problem.array_parameters)
    entries.insert(entries.end(), value.data(), value.data() + value.size());
  return Eigen::Map<const Vector>(entries.data(), std::ssize(entries));
}

}  // namespace pipg
