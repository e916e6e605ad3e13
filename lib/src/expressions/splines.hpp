#pragma once

#include "expressions/graph.hpp"
#include "pipg/expression.hpp"
#include "support/require.hpp"

namespace pipg {

/// A table's polynomial pieces, stored in a graph.
class Spline {
 public:
  /// Throws InvalidInput.
  Spline(const Where& where, const LookupTable& table, Graph& graph);

  Index variables() const { return std::ssize(axes_); }
  /// With one variable, `y` is not used.
  Symbol at(Graph& graph, Symbol x, Symbol y) const;

 private:
  struct Axis {
    Symbol grid;  ///< In the graph's data.
    double first;
    double last;
    Index pieces;
  };
  struct Place {
    Symbol inside;  ///< The argument, held or repeated.
    Symbol piece;
    Symbol offset;  ///< From the piece's start.
  };

  Place locate(Graph& graph, const Axis& axis, Symbol x) const;

  Index order_;  ///< The coefficients of a piece, along one axis.
  LookupTable::Outside outside_;
  std::vector<Axis> axes_;
  double coefficients_;                           ///< Where they start in the graph's data.
  std::vector<std::pair<double, double>> kinks_;  ///< Each knot, with the change of slope there.
};

}  // namespace pipg
