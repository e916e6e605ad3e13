// Questions about an MPC problem as the user gave it.
#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

inline bool has_expressions(const Dynamics& dynamics) {
  return !dynamics.equations.empty() || !dynamics.updates.empty();
}
inline bool has_transfer(const MpcProblem& problem) { return !problem.dynamics.transfer.empty(); }
inline bool is_in_continuous_time(const Dynamics& dynamics) {
  return has_expressions(dynamics) ? dynamics.updates.empty() : dynamics.continuous;
}
inline bool varies_by_stage(const Dynamics& dynamics) {
  return std::max({dynamics.A.size(), dynamics.B.size(), dynamics.h.size(), dynamics.E.size()}) > 1;
}

inline Index count_measurements(const Estimator& estimator) {
  return (estimator.measurements.empty() ? estimator.C : estimator.measurement_noise).rows();
}
/// The disturbances that it estimates.
Index count_estimated_disturbances(const Estimator& estimator, Index nu);

/// A name, or a vector whose entries are named r[0], r[1] and so on.
struct NameGroup {
  std::string name;
  Index first;
  Index size;
};
std::vector<NameGroup> group_names(const std::vector<std::string>& names);

/// As the columns of the CSV are named.
inline std::string name_or_number(const std::vector<std::string>& names, char letter, Index index) {
  return names.empty() ? letter + std::to_string(index) : names[index];
}

/// For the state after that step.
inline const Set& state_set_at(const MpcConstraints& given, Index step) {
  return given.state_set_by_stage.empty() ? given.state_set : given.state_set_by_stage.at(step);
}

inline const Set& input_set_at(const MpcConstraints& given, Index step) {
  return given.input_set_by_stage.empty() ? given.input_set : given.input_set_by_stage.at(step);
}

}  // namespace pipg
