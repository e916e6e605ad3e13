#pragma once

#include "trajectory/lowered_problem.hpp"

namespace pipg {

/// If a few intervals hold much of the integral cost, this solves again with those cut up. It says
/// so where that is far cheaper. The lowered problem's guess is the solution.
std::optional<std::string> advise_on_grid(const MpcProblem& problem, const Trajectory& solution,
                                          LoweredProblem& lowered);

}  // namespace pipg
