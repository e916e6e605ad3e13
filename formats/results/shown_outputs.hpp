// Users see a transfer plant's outputs, which are its first states, and none of the others.
#pragma once

#include "pipg/mpc.hpp"

namespace pipg::formats {

inline Index count_shown_states(const MpcProblem& problem) {
  const auto& transfer = problem.dynamics.transfer;
  return transfer.empty() ? count_states(problem) : std::ssize(transfer);
}

/// Of MpcSolver::estimate(), the entries that estimate_names() names.
Vector shown_estimates(const MpcProblem& problem, const Vector& estimate);

/// For drawing only: a checked transfer problem's costs and limits, with its outputs as the states.
MpcProblem over_outputs(MpcProblem problem);

}  // namespace pipg::formats
