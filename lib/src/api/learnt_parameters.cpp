#include "api/learnt_parameters.hpp"

#include "linear_algebra/dense.hpp"
#include "mpc/problem/estimator_keys.hpp"
#include "nonlinear/estimation/derived_plants.hpp"

namespace pipg {

LearntParameters::LearntParameters(const MpcProblem& problem, ParameterValues& values,
                                   Observer& observer)
    : values_(values), observer_(observer) {
  for (Index first = 0; const EstimatedParameter& parameter : problem.estimator->parameters) {
    const Index size = parameter_entries(problem, parameter.name).size();
    try {
      entries_.push_back({&parameter, values.find(parameter.name), first, size});
    } catch (const InvalidInput& error) {
      const std::string reason = error.reason();
      throw InvalidInput("estimator.parameters." + parameter.name,
                         reason.substr(0, reason.rfind(", so ")) + ", so it cannot be estimated");
    }
    first += size;
  }
  for (const Definition& derived : derived_from_estimates(problem, *problem.estimator))
    derived_.insert(derived.name);
}

void LearntParameters::set_estimates() {
  if (!as_vector(observer_.parameters()).allFinite()) return;
  for (const Entry& entry : entries_)
    values_.set(entry.place, as_vector(observer_.parameters().part(entry.first, entry.size)));
}

void LearntParameters::check(std::string_view name, const MatrixView& value) const {
  if (derived_.contains(name)) {
    throw InvalidInput("parameters." + std::string(name),
                       "it follows an estimated parameter, so a change needs set_problem");
  }
  for (const Entry& entry : entries_) {
    for (Index j = 0; entry.keys->name == name && j < value.cols(); ++j)
      require_within_bounds(*entry.keys, value.col(j));
  }
}

void LearntParameters::restart(std::string_view name, const MatrixView& value) {
  for (const Entry& entry : entries_) {
    for (Index k = 0; entry.keys->name == name && k < entry.size; ++k)
      observer_.restart_parameter(entry.first + k, value(k % value.rows(), k / value.rows()));
  }
}

}  // namespace pipg
