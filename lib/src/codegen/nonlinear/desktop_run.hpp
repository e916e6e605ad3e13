#pragma once

#include "estimation/filter_design.hpp"
#include "pipg/solver.hpp"

namespace pipg::codegen::nonlinear {

/// What the desktop solver finds for a problem, from x0 on: how large things are, and where a
/// search starts.
struct DesktopRun {
  /// In the order of the runtime's `enum guess`.
  enum GuessKind { kGiven, kStraight, kSimulated };
  struct SamplePlan {
    Index sample;
    Plan plan;
  };

  /// A loop takes so many rounds at each sample. Throws InvalidInput.
  DesktopRun(MpcProblem given, std::int64_t rounds);

  MpcProblem problem;  ///< Validated.
  Matrix lqr;          ///< The terminal weight, if that is asked for.
  FilterDesign filter;
  Plan guess;
  std::vector<GuessKind> guess_kinds;  ///< For each state.
  std::vector<SamplePlan> plans;
  Vector scales;  ///< Of the states, and then of the inputs.
  double cost_scale = 1;
  std::vector<std::string> warnings;
};

}  // namespace pipg::codegen::nonlinear
