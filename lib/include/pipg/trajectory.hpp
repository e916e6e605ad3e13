// A solution in the user's terms.
#pragma once

#include <vector>

#include "pipg/mpc.hpp"

namespace pipg {

/// A column for each row of the CSV. It may gain members at its end.
struct Trajectory {
  Vector times;
  Matrix states;
  Matrix inputs;  ///< NaN at the end of the plan, and of a phase, unless the hold is linear.
  /// The sample at or before each column, counted within its phase, and the share of its interval
  /// that has passed.
  std::vector<Index> steps;
  Vector shares;
  std::vector<Index> phases;  ///< 0 without phases. Each boundary has two columns.
  Vector unknowns;            ///< In the problem's order.
  Vector durations;           ///< Of each phase, or of the whole plan.
};

/// Of a solution z. With more than one row for each interval, those between two samples follow the
/// dynamics, which must then be continuous. Throws InvalidInput.
PIPG_API Trajectory trajectory_of(const MpcProblem& problem, const VectorView& z,
                                  Index rows_per_interval = 1);

}  // namespace pipg
