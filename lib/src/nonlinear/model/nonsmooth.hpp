#pragma once

#include <map>

#include "expressions/tape/tape.hpp"

namespace pipg {

/// The switches that a path may cross within an interval. The integrator holds each in its mode
/// until it has found the instant of crossing, so that every step is smooth.
struct Switches {
  struct Switch {
    Symbol mode;          ///< A variable.
    Symbol natural_mode;  ///< As its argument gives it.
    Operation operation;
    double right_operand;
  };

  bool empty() const { return all.empty(); }

  std::vector<Switch> all;
  Symbol are_held = 0;  ///< A variable: 1 for the modes, and 0 for the natural ones.
  std::vector<bool> affect_rate;
  Tape find_natural_modes;
  // By the variables, and then by the position.
  TapedFunction arguments;
  TapedFunction rates;
};

/// The kinks at which an optimum may lie: those at the nodes, and those in the inputs alone. Each
/// can be rounded off as |s| is by sqrt(s^2 + width^2).
struct Corners {
  bool empty() const { return widths.empty(); }

  std::vector<Symbol> widths;  ///< Variables.
  Symbol are_rounded = 0;      ///< A variable: 1 or 0.
  /// A variable: the share of its rounding that a limit gives way by, so that it still has room.
  Symbol relief = 0;
  TapedFunction arguments;
};

struct NonsmoothTerms {
  View<Symbol> rates;
  View<Symbol> at_nodes;
  ConstSpan sides;  ///< Of each term at the nodes, as NonlinearLimit::side, or 0 for a cost.
  std::map<Symbol, Symbol> norms;  ///< To be rounded at 0, each with a term that sets the width.
};

/// Replaces the marks of switches and corners in the terms. `moving` are the variables that change
/// within an interval, and `variables` end with the position.
void resolve_nonsmooth_terms(Graph& graph, const NonsmoothTerms& terms, View<const Symbol> moving,
                             View<const Symbol> variables, Switches& switches, Corners& corners);

}  // namespace pipg
