#pragma once

#include "nonlinear/model/symbolic_model.hpp"

namespace pipg {

/// The names that a problem's expressions may use, and those expressions as terms. All methods
/// throw InvalidInput.
class ProblemScope {
 public:
  struct Variables {
    View<const Symbol> states;
    View<const Symbol> inputs;
    View<const Symbol> disturbances;
    View<const Symbol> unknowns;
    Symbol time;
  };

  /// The problem and the model must outlive this. Each key is named after the prefix.
  ProblemScope(const MpcProblem& problem, const Variables& variables, SymbolicModel& model,
               std::string prefix = "");
  /// Gives the model the problem's own states, inputs, disturbances, duration and time.
  static Variables add_variables(const MpcProblem& problem, SymbolicModel& model,
                                 Symbol& sample_time);

  Terms lower(const std::string& key, const std::string& text);
  KeyedTerm lower_number(const std::string& key, const std::string& text);
  /// An expression for each name, or for each vector of names.
  std::vector<KeyedTerm> lower_by_name(const std::string& key,
                                       const std::vector<std::string>& texts,
                                       const std::vector<std::string>& names);
  /// The derivative or the next value of each state, also where the problem has matrices.
  std::vector<KeyedTerm> lower_dynamics();

  /// Entry k of `path`, `initial` or `final`.
  std::vector<NonlinearLimit> lower_relation(const std::string& list, Index k,
                                             const Relation& relation);
  /// `place` has its centre and its radius.
  NonlinearLimit lower_obstacle(Index k, View<const Symbol> place);

  bool uses_input(View<const Symbol> terms) const;
  /// For a term that is taken at the last state.
  void require_no_input(const std::string& key, Symbol term) const;

  Scope scope;

 private:
  void declare(const std::string& key, const std::string& name, Terms value);
  void declare_variables(const char* key, const std::vector<std::string>& names, char letter,
                         View<const Symbol> terms);
  void declare_parameter(const std::string& name, const Matrix& value);
  void declare_definitions();
  Symbol linear_row(Index i);

  const MpcProblem& problem_;
  SymbolicModel& model_;
  Graph& graph_;
  const std::string prefix_;
  const std::vector<Symbol> states_;
  const std::vector<Symbol> inputs_;
  const std::vector<Symbol> disturbances_;
};

}  // namespace pipg
