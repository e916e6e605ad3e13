// What the constraints and costs of an MPC problem come to along a trajectory.
#pragma once

#include <string>
#include <vector>

#include "pipg/solver.hpp"
#include "pipg/trajectory.hpp"

namespace pipg {

/// A quantity and its limits, with an entry for each sample. It may gain members at its end.
struct Trace {
  std::string name;
  std::string quantity;    ///< Such as "length". Empty for a plain row.
  std::string constraint;  ///< Its key in a problem file.
  bool is_held = false;    ///< It depends on an input, and so lasts until the next sample.
  Vector value;            ///< NaN where it has none.
  Vector lower;            ///< Infinite where there is no limit.
  Vector upper;
  Index row = 0;  ///< Of a constraint whose rows have a trace each.
};

/// One for each row of a linear constraint, each norm, and each quantity that a set limits, such as
/// the angle from a cone's axis. The boxes of the states and inputs are left out. In a closed loop
/// a constraint on later stages only has no limits. Throws InvalidInput.
PIPG_API std::vector<Trace> trace_limits(const MpcProblem& problem, const Plan& trajectory,
                                         bool is_closed_loop);
/// The same, with an entry for each column. A limit that several phases have is one trace.
PIPG_API std::vector<Trace> trace_limits(const MpcProblem& problem, const Trajectory& trajectory,
                                         bool is_closed_loop);

/// A plan, or the samples of a closed loop, with their times. Throws InvalidInput.
PIPG_API Trajectory samples_of(const MpcProblem& problem, const Plan& plan);

}  // namespace pipg
