#pragma once

#include "pipg/matrix.hpp"
#include "support/arena.hpp"

namespace pipg {

/// The infinite-horizon cost-to-go of x+ = Ax + Bu: the least semidefinite solution P of the
/// discrete algebraic Riccati equation, by the doubling algorithm with defect correction. Every
/// decision compares like with like, so the units of states, inputs and cost do not matter.
/// Allocates only when constructed.
class DareSolver {
 public:
  DareSolver(Index nx, Index nu, Arena& arena);

  /// Q and R are semidefinite, and may be singular. False if the cost is unbounded.
  bool solve(const MatrixView& a, const MatrixView& b, const MatrixView& q, const MatrixView& r);

  /// Valid from a successful `solve` until the next call of it.
  Eigen::Map<const Matrix> solution() const { return {solution_.data(), nx_, nx_}; }

 private:
  void load(const MatrixView& a, const MatrixView& b, const MatrixView& q, const MatrixView& r);
  void drop_unobservable_states();
  bool solve_from(Index stages);
  bool invert_curvature();
  bool close_loop();
  void add_stage_cost();
  bool gain_has_bounded_cost();
  bool double_horizon();
  void measure_states(bool with_remainder);
  bool is_negligible(ConstGrid change, double tolerance) const;
  bool has_small_residual(double tolerance);

  Index nx_;
  Index nu_;
  Grid a_, b_, q_, r_;
  Grid cost_;  ///< The estimate of P.

  // P - cost solves a Riccati equation of its own, which close_loop writes to these three.
  Grid closed_loop_;  ///< A - BK for the estimate's gain K.
  Grid gramian_;      ///< B inverse(curvature) B'.
  Grid remainder_;    ///< At first the estimate's residual.

  Grid curvature_;     ///< R + B' cost B.
  Grid inverse_root_;  ///< W, with W'W a generalised inverse of the curvature.
  Grid gain_;
  Grid tall_, wide_, other_wide_, small_;  ///< Scratch: nx by nu, nu by nx twice, nu by nu.
  Grid first_, second_, third_, fourth_;   ///< Scratch: nx by nx.
  Span state_sizes_;                       ///< The root of the cost of one unit of each state.
  Span input_terms_;  ///< The same for the terms of K'RK, which cancel where R is singular.
  Span state_scratch_;
  Grid solution_;
};

}  // namespace pipg
