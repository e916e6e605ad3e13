// How many rows an interval of a solution gets.
#pragma once

#include "pipg/mpc.hpp"

namespace pipg::formats {

/// Why there cannot be so many, if so.
std::optional<std::string> resampling_fault(const MpcProblem& problem, Index rows);

/// More than 1 where the path between the samples matters.
Index rows_to_draw(const MpcProblem& problem);

}  // namespace pipg::formats
