#pragma once

#include <string>

#include "expressions/graph.hpp"

namespace pipg {

/// A variable of a graph, and one of the equations "residual = 0" that together fix all such.
struct ImplicitVariable {
  std::string key;
  std::string name;
  Symbol variable;
  Symbol residual;
  double guess;
};

/// A term for each variable, with exact first and second derivatives, and the order in which they
/// are found.
struct ImplicitSolution {
  std::vector<Symbol> terms;
  std::vector<Index> order;
};

/// The equations are sorted into the smallest blocks that can be solved in turn (Duff and Reid, An
/// implementation of Tarjan's algorithm for the block triangularization of a matrix). Throws
/// InvalidInput if their pattern leaves a variable open.
ImplicitSolution solve_implicit(Graph& graph, const std::vector<ImplicitVariable>& variables);

}  // namespace pipg
