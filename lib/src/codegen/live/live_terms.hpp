#pragma once

#include "codegen/design.hpp"
#include "expressions/graph.hpp"
#include "pipg/mpc.hpp"

namespace pipg::codegen {

/// The numbers of a problem that follow some of its parameters, as expressions in those.
class LiveTerms {
 public:
  struct Entry {
    std::string key;
    Index row;
    Index col;
  };
  /// An expression, and the entries that have it.
  struct Term {
    Symbol symbol;
    double value;
    std::vector<Entry> entries{};
  };

  /// The problem must be validated. Throws InvalidInput, with the path "live" for a bad name.
  LiveTerms(const MpcProblem& problem, const std::vector<std::string>& names);

  /// Whether a term stands under a key that starts so.
  bool reaches(std::string_view key) const;
  /// The problem with each term moved by its change.
  MpcProblem moved(MpcProblem problem, const Vector& changes) const;
  /// C statements that find the terms from the array `values`.
  std::string statements() const;
  /// Of a term, in those statements.
  std::string c_name(Symbol symbol) const;

  std::vector<Design::LiveParameter> parameters;
  std::vector<double> values;  ///< Of those, with a matrix by rows.
  std::vector<Term> terms;

 private:
  std::string expression_of(const Graph::Node& node) const;

  Graph graph_;
  std::vector<Symbol> leaves_;
};

}  // namespace pipg::codegen
