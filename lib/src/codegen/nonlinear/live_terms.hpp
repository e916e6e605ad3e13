#pragma once

#include <map>

#include "nonlinear/model/problem_scope.hpp"

namespace pipg::codegen::nonlinear {

/// A problem's numbers as terms, in which only the live parameters can change.
class LiveTerms {
 public:
  struct Parameter {
    std::string name;
    std::vector<Symbol> entries;  ///< By rows.
  };

  /// The scope must have declared all of the problem's parameters as changeable. The problem and
  /// the model must outlive this. Throws InvalidInput, with the path "live" for a bad name.
  LiveTerms(MpcProblem& problem, const std::vector<std::string>& live, ProblemScope& names,
            SymbolicModel& model);

  /// `number` must lie inside the problem, since its address finds its formula.
  Symbol term_of(const double& number);
  /// Puts constants and derivations in the place of the other parameters.
  Symbol resolve(Symbol term);
  bool changes(Symbol resolved) const;

  /// Throws InvalidInput if a live parameter reaches a number that term_of has not been asked for,
  /// an index, or one of these parameters.
  void require_all_followed(const std::vector<std::string>& fixed);

  std::vector<Parameter> parameters;

 private:
  struct Source {
    Symbol term;
    std::string key;
    bool is_followed = false;
  };

  void add_parameters(const MpcProblem& problem, ProblemScope& names);
  void add_formulas(MpcProblem& problem, ProblemScope& names);

  SymbolicModel& model_;
  Graph& graph_;
  std::vector<Symbol> live_leaves_;
  std::vector<Symbol> other_leaves_;
  std::vector<Symbol> replacements_;
  std::vector<Source> sources_;
  std::map<const double*, Index> source_at_;
};

}  // namespace pipg::codegen::nonlinear
