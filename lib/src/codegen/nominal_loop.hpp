#pragma once

#include "pipg/mpc.hpp"
#include "pipg/settings.hpp"

namespace pipg::codegen {

/// The first samples of the nominal closed loop, by the desktop solver. They show how large things
/// are, and what generated code should answer. After them the state jumps all over its limits.
struct NominalLoop {
  struct Step {
    Vector seen;
    Vector input;
    Status status;
  };

  /// Throws InvalidInput.
  explicit NominalLoop(const MpcProblem& problem);

  std::vector<Step> steps;
  Index loop_steps = 0;  ///< Those before the jumps.
  /// How far each state, and then each input, may well move.
  Vector ranges;
};

}  // namespace pipg::codegen
