#pragma once

#include "codegen/nonlinear/board_model.hpp"
#include "codegen/nonlinear/desktop_run.hpp"

namespace pipg::codegen::nonlinear {

/// The units of the board's subproblems, and the steps of its integration.
struct Sizing {
  /// Throws InvalidInput if the plant is too stiff for an explicit rule.
  Sizing(BoardModel& model, const DesktopRun& run, bool is_single);

  Vector units;  ///< Of a node's variables. They are powers of two, so scaling rounds nothing.
  Vector row_units;
  double cost_unit = 1;
  Index steps = 1;  ///< For each interval.
  Index filter_steps = 1;
  std::vector<std::string> warnings;
};

/// Node k's variables in this plan. The last node repeats the last input.
Vector node_of(const BoardModel& model, const Plan& plan, Index k);

}  // namespace pipg::codegen::nonlinear
