// A problem with transfer functions, written over the states of their realisation. The first of
// those are the outputs. Both functions throw InvalidInput, and may be called again on their
// result.
#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

/// Fills in A, B, x0 and the names of the states, and keeps the transfer functions.
void realize_transfer(MpcProblem& problem);

/// After that: fills in each C or widens it with zeros, and refuses the keys that need the states.
void pose_on_outputs(MpcProblem& problem);

}  // namespace pipg
