#pragma once

#include "pipg/solver.hpp"

namespace pipg::app {

/// `problem` is null for a conic one.
void summarize(const Result& result, const MpcProblem* problem);

/// Indented lines, to follow one that says that a solve was infeasible.
std::string describe_conflicts(const std::vector<Conflict>& conflicts);

/// Warns of what is valid in the problem, but probably not meant.
void give_advice(const MpcProblem& problem);
void give_loop_advice(const MpcProblem& problem);

}  // namespace pipg::app
