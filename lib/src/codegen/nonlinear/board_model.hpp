#pragma once

#include "codegen/nonlinear/live_terms.hpp"
#include "expressions/derivatives.hpp"

namespace pipg::codegen::nonlinear {

/// In the order of the runtime's `enum site`.
enum SetSite { kStateSet, kTerminalSet, kInputSet };

/// A nonlinear problem as the board sees it: every cost, limit and plant is a term in one node's
/// variables. Those are the plant's states, the last inputs if their change counts, a free
/// duration, and then the inputs.
struct BoardModel {
  /// A vector for each sample, which a variable stands for at each entry.
  struct Series {
    std::vector<Symbol> variables;
    Index count = 1;
    Index period = 1;  ///< Of the entries at the end that repeat.
    Index lead = 0;    ///< The node of the first entry.
    std::vector<Symbol> values;
    std::string setter;  ///< After "set_"; or empty.
    std::string key;
    Index copy = -1;  ///< In the data.
    bool is_in_data = false;
  };
  /// lower <= term <= upper.
  struct Row {
    Symbol term;
    Symbol lower;
    Symbol upper;
    StageRange nodes;
    bool counts_samples;
    bool needs_input;
    bool is_soft = false;
    Symbol linear_price = Graph::kZero;
    Symbol quadratic_price = Graph::kZero;
  };
  /// As the runtime's `struct round_set`.
  struct RoundSet {
    bool is_cone;
    SetSite site;
    Index variable;
    Index size;
    Index data;
  };
  /// Places in the data. With a count of 0, there are none to replace.
  struct Bounds {
    Index count = 0;
    Index lower = 0;
    Index upper = 0;
  };
  /// The part with weights is a convex quadratic.
  struct Cost {
    Symbol weighted = Graph::kZero;
    Symbol expressions = Graph::kZero;
  };

  Index width() const { return std::ssize(variables); }
  Index states() const { return width() - inputs; }

  Graph graph;
  Index horizon = 0;
  Index plant = 0;
  Index carried = 0;
  Index inputs = 0;
  bool has_free_duration = false;
  bool is_continuous = true;
  std::vector<Symbol> variables;
  // As in the runtime's `struct node`.
  Symbol position = 0;
  Symbol is_later = 0;
  Symbol has_previous = 0;
  std::vector<Series> series;

  /// The numbers in RAM, as known terms, and the variables through which some are read.
  std::vector<Symbol> data;
  std::map<Symbol, Index> data_of_variable;
  std::vector<LiveTerms::Parameter> live;
  std::vector<Symbol> must_be_nonnegative;  ///< Known terms, whatever the live parameters are.

  /// The change of each of the plant's states in a sample's time, and then the integral cost's.
  std::vector<Symbol> rates;
  Cost node_cost;
  Cost last_cost;
  std::vector<Row> rows;
  std::vector<RoundSet> round_sets;
  std::array<Bounds, 3> set_bounds;  ///< By site.
  bool has_terminal_set = false;
  bool limits_states = false;  ///< By a set, or by the bounds of a free duration.
  Bounds rate_bounds;
  std::vector<Bounds> linear_bounds;
  std::vector<Symbol> sensors;  ///< What an estimator expects.
};

/// The problem must have passed the desktop's checks. `lqr` is the terminal weight if that is asked
/// for. Throws InvalidInput.
BoardModel make_board_model(MpcProblem problem, const std::vector<std::string>& live,
                            const Matrix& lqr);

}  // namespace pipg::codegen::nonlinear
