#pragma once

#include <memory>

#include "codegen/design.hpp"

namespace pipg::codegen {

/// The C runtime of generated code, run in this process and in the design's precision.
class HostedController {
 public:
  /// The design must outlive it.
  static std::unique_ptr<HostedController> of(const Design& design);
  virtual ~HostedController() = default;

  /// Returns the status, as generated code does.
  virtual int step(ConstSpan seen, Span input) = 0;
  virtual void set_previous_input(ConstSpan input) = 0;
  virtual void set_max_iterations(Index count) = 0;
  /// Of the last step.
  virtual Index iterations() const = 0;
  /// Of the plan that it follows, stage after stage.
  virtual Vector planned_inputs() const = 0;
};

}  // namespace pipg::codegen
