#pragma once

#include <set>

#include "estimation/observer.hpp"
#include "expressions/parameter_values.hpp"

namespace pipg {

/// Joins the parameters that an observer estimates to those that the controller plans with.
/// Allocates only when constructed.
class LearntParameters {
 public:
  /// All must outlive this. Throws InvalidInput for a parameter that cannot change in place.
  LearntParameters(const MpcProblem& problem, ParameterValues& values, Observer& observer);

  /// Sets them all in the values, which are then still to be applied.
  void set_estimates();

  // For a value that the user gives, before and after it is applied.
  /// Throws InvalidInput.
  void check(std::string_view name, const MatrixView& value) const;
  void restart(std::string_view name, const MatrixView& value);

 private:
  struct Entry {
    const EstimatedParameter* keys;
    Index place;  ///< Among the values' parameters.
    Index first;  ///< Among the estimated entries.
    Index size;
  };

  ParameterValues& values_;
  Observer& observer_;
  std::vector<Entry> entries_;
  std::set<std::string, std::less<>> derived_;  ///< From those.
};

}  // namespace pipg
