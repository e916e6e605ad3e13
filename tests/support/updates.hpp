// What a step or a setter does to a solver, done to the problem's description.
#pragma once

#include "pipg/solver.hpp"
#include "support/random.hpp"

namespace pipg::test {

using Update = std::function<void(MpcSolver&)>;

/// Changes the problem, and returns the call that makes the same change to a solver.
Update random_update(MpcProblem& problem, Random& random);

/// Makes it the problem that a loop faces at its next sample.
void move_on(MpcProblem& problem, const Vector& applied);

/// A random plant may have no LQR weight.
bool is_usable(const MpcProblem& problem);

}  // namespace pipg::test
