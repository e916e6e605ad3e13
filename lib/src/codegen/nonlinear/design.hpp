#pragma once

#include "codegen/nonlinear/model_functions.hpp"
#include "pipg/generate.hpp"

namespace pipg::codegen::nonlinear {

/// All that is decided about a nonlinear controller before its files are written.
struct Design {  // NOLINT(*Padding): each member is made from those before it.
  /// Throws InvalidInput.
  Design(MpcProblem problem, CodeOptions given);
  Design(const Design&) = delete;
  Design& operator=(const Design&) = delete;

  bool uses_pipg() const { return options.method == Method::kPipg; }
  bool must_converge() const { return model.has_free_duration && options.rounds == 0; }
  std::vector<std::string> warnings() const;
  Index most_rounds() const;
  /// Of one subproblem, and of a whole step.
  Index iterations_of_round() const;
  Index most_iterations() const;

  // Of a node, as the runtime counts them.
  Index set_entries() const;
  Index scalars() const { return model.width() + std::ssize(model.rows); }
  Index first_bounded() const { return model.limits_states ? 0 : model.states(); }
  /// Where the barrier of this round set starts, or after the last one where they end.
  Index barrier_of_set(Index set) const;
  Index weights() const;
  Index series_entries() const;
  Index live_entries() const;

  const CodeOptions options;
  const DesktopRun run;
  BoardModel model;
  const Sizing sizing;
  StraightLine code;
  const ModelFunctions functions;
};

}  // namespace pipg::codegen::nonlinear
