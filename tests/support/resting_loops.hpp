#pragma once

#include "pipg/mpc.hpp"
#include "support/random.hpp"

namespace pipg::test {

/// A stable plant that every sample can control, and whose state decays towards 0 without noise.
/// It draws on norms, balls, rate limits, soft rows and a one-sided limit at the point of rest.
/// All its numbers are in this unit.
MpcProblem resting_loop(double unit, Random& random);

}  // namespace pipg::test
