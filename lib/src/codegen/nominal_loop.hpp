#pragma once

#include "pipg/mpc.hpp"
#include "pipg/settings.hpp"

namespace pipg::codegen {

/// The first samples of the nominal closed loop, by the desktop solver. They show how large things
/// are, and what generated code should answer.
struct NominalLoop {
  struct Step {
    Vector seen;
    Vector input;
    Status status;
  };

  /// Throws InvalidInput.
  explicit NominalLoop(const MpcProblem& problem);

  std::vector<Step> steps;
  /// How far each state, and then each input, may well move.
  Vector ranges;
};

}  // namespace pipg::codegen
