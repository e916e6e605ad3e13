#pragma once

#include "kernels/active_set_kernels.hpp"
#include "problem/workspace.hpp"
#include "stages/stage_problem.hpp"

namespace pipg {

/// The Riccati recursion of a stage problem without its inequalities, kept as the LQR closed loop.
/// A stage's outputs are x_{t+1}, u_t, the rates if declared, and then each group's rows without
/// their slacks.
class LqrFactorization {
 public:
  LqrFactorization(const StageProblem& problem, Workspace& workspace);

  static LqrShape shape_of(const StageProblem& problem);

  /// `extra` is added to the diagonal, unless it is empty. Returns false if the Hessian in the
  /// inputs is not definite.
  bool factor(ConstSpan extra);

  const LqrStages& loop() const { return loop_; }

 private:
  void write_map(Index t);
  void write_weight(Index t);
  /// Returns whether that changed anything.
  bool write_diagonal(Index t, ConstSpan extra);
  void write_terminal_cost(Grid cost) const;

  const StageProblem& problem_;
  const ActiveSetKernels& kernels_;
  LqrStages loop_;
  Grid map_;
  Grid of_inputs_;
  Grid weight_;
  Span storage_;
  View<const double*> stages_;
};

}  // namespace pipg
