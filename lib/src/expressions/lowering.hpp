// From an expression's text to the scalar terms of a graph.
#pragma once

#include <map>

#include "expressions/parser.hpp"
#include "expressions/splines.hpp"
#include "expressions/terms.hpp"

namespace pipg {

/// What the names in an expression stand for.
struct Scope {
  std::map<std::string, Terms, std::less<>> values;
  std::map<std::string, Spline, std::less<>> tables{};
  /// Functions of one argument, entry by entry, that only some keys have. They may throw
  /// ShapeFault.
  std::map<std::string, std::function<Symbol(Symbol)>, std::less<>> operators{};
  /// Receives the known terms whose values have been used as indices.
  std::vector<Symbol>* indices = nullptr;
};

/// `excess` is the left side less the right one.
struct LoweredRelation {
  Terms excess;
  Comparison comparison;
  Terms right;
};

// These throw InvalidInput, with the place of the fault in the text.
Terms lower_expression(const Where& where, std::string_view text, const Scope& scope, Graph& graph);
LoweredRelation lower_relation(const Where& where, std::string_view text, const Scope& scope,
                               Graph& graph);

/// Of constants, or of parameters.
Terms terms_of(const Matrix& values, Graph& graph, bool are_parameters = false);

}  // namespace pipg
