#pragma once

#include "solver/engine.hpp"
#include "stages/operators/stage_operators.hpp"

namespace pipg {

/// A stage problem that holds another one and more, with its engine. Allocates only when
/// constructed.
class Subproblem {
 public:
  struct Additions {
    Index states = 0;
    Index inputs = 0;
    /// First those of the source, of which a plain one may have become soft, and then new ones.
    std::vector<RowGroupShape> groups;
    bool has_cross_weight = false;
  };

  /// The source must outlive this.
  Subproblem(const StageProblem& source, const Additions& additions, const Settings& settings);

  // Each of these leaves what was added as it is.
  /// The sets, the rows without the dynamics' matrices, and the weight between the inputs. The
  /// bounds go to these vectors, for the caller to complete and to set.
  void copy_limits(Stacked lower, Stacked upper);
  /// Without added states, each added input drives one of the first states.
  void copy_dynamics(Stages at);
  /// For the variables, and for the rows too if the vectors hold them.
  void copy_in(ConstSpan of_source, Span own) const;
  void copy_out(ConstSpan own, Span of_source) const;

  /// Sets the weights of a node's states and inputs to the source's plus this matrix.
  void set_node_hessian(Index node, ConstGrid added);

  /// Solves about this point, which is also the start. The solution lasts until the next call.
  const Result& solve(ConstStacked point, const Settings& settings, bool is_warm);
  /// From the last solution, once only vectors have changed.
  const Result& solve_again(const Settings& settings);
  ConstStacked solution() const { return engine_.solution(); }

  StandardForm form() { return {stages.data(), operators, workspace}; }
  Stacked make_stacked() { return form().make_stacked(); }
  template <typename T>
  GridView<T> by_stage(View<T> vector) const {
    return stages.layout.grid(vector);
  }
  Grid by_stage(Span vector) const { return stages.layout.grid(vector); }
  Index width() const { return stages.nx + stages.nu; }

  Workspace workspace;

 private:
  const StageProblem& source_;
  std::vector<StageSet> sets_;

 public:
  StageProblem stages;
  StageOperators operators;
  /// Room for [A B], or for a group's rows.
  Grid draft;

 private:
  void copy_sets();
  void copy_coupling();
  void copy_matrix(ConstGrid from, Grid to) const;

  Grid square_;
  std::vector<Index> places_;  ///< Of each component of the source, and then of each of its rows.
  Links no_links_;
  Engine engine_;
};

}  // namespace pipg
