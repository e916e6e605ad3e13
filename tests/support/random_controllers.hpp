#pragma once

#include <string>
#include <vector>

namespace pipg::test {

/// A controller, and samples for its closed loop.
struct ControllerCase {
  std::string yaml;
  std::string samples;         ///< Lines for `pipg stream`.
  std::vector<double> ranges;  ///< Of the inputs.
  bool may_be_infeasible;
};

/// Its only hard limits are on the inputs and their rates, and each sample names a previous input
/// in the input set. So every sample is feasible. The states lie up to 1,000 times as far out as
/// x0.
ControllerCase always_feasible_controller(unsigned seed, int samples);

/// As that, with an input ball for every third seed, and each state 30 times as far out as x0.
ControllerCase far_controller(unsigned seed, int samples);

/// As the first, with hard bounds on the states too, which some samples cannot meet.
ControllerCase state_limited_controller(unsigned seed, int samples);

}  // namespace pipg::test
