#pragma once

#include <deque>

#include "nonlinear/model/problem_scope.hpp"
#include "trajectory/mesh_series.hpp"

namespace pipg {

/// Joins the phases' expressions into one model, whose terms choose their phase by the stage.
class ExpressionLowering {
 public:
  explicit ExpressionLowering(LoweringPlan& plan);
  LoweredExpressions run();

 private:
  // The dynamics, in expression_lowering.cpp.
  void add_phase(Index k, Symbol& start);
  void add_flow(Index k);
  void add_jump(Index k);
  void add_loaders();
  Symbol flows_in(Index k);
  Symbol starts(Index k);
  /// Adds to a state's change over a stage.
  void add_rate(Index state, const KeyedTerm& rate);
  Symbol loader(Index input);

  // The limits and the costs, in limit_lowering.cpp.
  void add_path(Index k);
  void add_ends(Index k);
  void add_costs(Index k);
  /// Returns its number. `entry_at` is -1 at a stage where it does not hold.
  Index add_limit(NonlinearLimit limit, Index k, Site site,
                  const std::function<Index(const MeshStage&)>& entry_at);
  void add_node_cost(Site site, const KeyedTerm& cost, Symbol counts);
  /// Runs `lower` with initial() and integral() in the scope of phase k.
  void look_back(Index k, const std::function<void(ProblemScope&)>& lower);
  Symbol at_start(Symbol term);
  Symbol add_state(Index copied_state, const KeyedTerm& rate);

  LoweringPlan& plan_;
  const TrajectoryProblem& problem_;
  LoweredExpressions lowered_;
  SymbolicModel& model_;
  Graph& graph_;
  MeshSeries series_;
  std::vector<Symbol> states_;
  std::vector<Symbol> inputs_;
  std::vector<Symbol> disturbances_;
  Symbol free_duration_;
  /// Of the phase that has passed, of which the stage has the share `length_`.
  Symbol fraction_;
  Symbol first_fraction_;
  Symbol length_;
  std::vector<Symbol> durations_;
  std::deque<ProblemScope> scopes_;
  std::map<Symbol, Symbol> added_states_;  ///< By their rates.
};

}  // namespace pipg
