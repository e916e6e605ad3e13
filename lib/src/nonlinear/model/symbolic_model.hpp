#pragma once

#include "expressions/lowering.hpp"
#include "mpc/problem/row_keys.hpp"

namespace pipg {

/// Where along the horizon an expression is taken. Node k has x_k and u_k.
enum Site { kWithInputs, kOnStates, kAtEnd };
inline constexpr std::array kSites{kWithInputs, kOnStates, kAtEnd};

/// A term, and the key of the problem that it comes from.
struct KeyedTerm {
  std::string key;
  Symbol term = Graph::kZero;
};

/// One entry of a relation, or an obstacle: its left side less its right one lies in a range.
struct NonlinearLimit {
  /// One that is split is only shown and scored, and the solver has its branches in its place.
  enum class Role { kWhole, kSplit, kBranch };

  std::string key;
  std::string name;  ///< The user's, or else the relation's text.
  double lower;
  double upper;
  double level;  ///< The right side, if that is constant; else 0.
  Timing timing;
  std::optional<SoftDistance> soft;
  Site site;
  Symbol excess;
  std::vector<bool> is_off{};  ///< At each stage, for one that has gaps in its range.
  Index output = 0;            ///< Of the site's function.
  Role role = Role::kWhole;

  /// 1 if it has only an upper bound, -1 if only a lower one, and else 0.
  double side() const { return (upper < kInfinity ? 1 : 0) - (lower > -kInfinity ? 1 : 0); }
  /// Such as "path[0] 'speed <= 3'".
  std::string label() const { return key.substr(key.rfind('.') + 1) + " '" + name + "'"; }
};

/// Variables that take a given value at each node.
struct NodeSeries {
  std::vector<Symbol> terms;
  Staged<Vector> values;
  Index first_node = 0;  ///< Of the first entry.
};

/// A state that only carries an input of the user's, or an unknown, and the input that drives it.
struct CarriedInput {
  Index state;
  Index input;
  bool is_constant;  ///< The input then has its bounds.
};

/// A problem's expressions as terms of one graph, before any derivative is taken.
struct SymbolicModel {
  Graph graph;
  Index nx = 0;
  Index nu = 0;
  bool has_free_duration = false;
  bool is_continuous = true;
  std::vector<Symbol> variables;  ///< The states, the inputs, and a free duration.
  std::vector<Symbol> disturbances;
  Symbol position = 0;             ///< The time, in samples.
  std::vector<NodeSeries> series;  ///< First the centre and the radius of each obstacle.
  /// With an estimator and an integral cost: the plan's states and inputs less those of the rates.
  std::vector<Symbol> biases;

  /// The change of each state in a sample's time. Empty where the problem's matrices serve.
  std::vector<KeyedTerm> rates;
  /// These have no key if the problem has no such cost.
  KeyedTerm running_cost;  ///< In a sample's time.
  std::array<KeyedTerm, 3> node_costs;
  std::vector<NonlinearLimit> limits;
  std::vector<CarriedInput> carried;

  /// Each parameter's name and its entries by columns, which are constants if it is fixed.
  std::vector<std::pair<std::string, std::vector<Symbol>>> parameters;
  std::vector<Symbol> indices;       ///< Known terms whose values have picked entries.
  std::vector<KeyedTerm> algebraic;  ///< In the order in which they are found.

  View<const Symbol> states() const { return {variables.data(), nx}; }
  View<const Symbol> inputs() const { return {variables.data() + nx, nu}; }
  std::vector<Symbol> add_variables(Index count);
};

/// Only the plant must have been validated. Throws InvalidInput.
SymbolicModel compile_expressions(const MpcProblem& problem);

/// The centre and then the radius, from x_1 on.
Staged<Vector> obstacle_series(const Obstacle& obstacle);

}  // namespace pipg
