#pragma once

#include "mpc/diagnosis/least_violation.hpp"
#include "pipg/solver.hpp"

namespace pipg {

/// The limits that a plan passes, in the user's words, earliest first. The plan must be found.
std::vector<Conflict> list_conflicts(const MpcProblem& problem, const LeastViolation& plan);

}  // namespace pipg
