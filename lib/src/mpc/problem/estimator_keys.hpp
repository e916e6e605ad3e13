// The checks of an estimator's keys, and questions about them.
#pragma once

#include "mpc/problem/queries.hpp"

namespace pipg {

/// Throws InvalidInput. The expressions are checked only when they are parsed.
void validate_estimator(MpcProblem& problem);
/// Throws InvalidInput unless the estimate of this parameter may start at these values.
void require_within_bounds(const EstimatedParameter& parameter, const VectorView& values);

/// Whether it is a Kalman filter of Cx that starts with its steady covariance.
inline bool is_plain_filter(const Estimator& estimator) {
  return estimator.measurements.empty() && estimator.parameters.empty() &&
         estimator.initial_covariance.size() == 0 && estimator.horizon == 0;
}

/// Of a number, or of an array by columns. Empty if there is no such parameter.
Vector parameter_entries(const MpcProblem& problem, const std::string& name);
/// Their first values, in the order of the estimate.
Vector estimated_parameter_entries(const MpcProblem& problem);
/// As Equations::set_parameters takes them.
Vector all_parameter_entries(const MpcProblem& problem);

}  // namespace pipg
