#pragma once

#include "support/arena.hpp"

namespace pipg {

/// The filter and the acceptance rule of Wächter and Biegler, "On the Implementation of an
/// Interior-Point Filter Line-Search Algorithm for Large-Scale Nonlinear Programming", section 2.3.
/// Allocates only when constructed.
class Filter {
 public:
  struct Point {
    double violation;  ///< Their theta.
    double objective;  ///< Their phi.
  };

  explicit Filter(Arena& arena);

  /// For the first point of a solve, whose violation sets the largest that is allowed.
  void start(double violation);
  /// No step may raise the violation above this from now on.
  void limit_violation(double most);
  /// Call when either measure has changed its meaning.
  void clear() { count_ = 0; }

  /// Starts a line search. `slope` is the objective's along the whole step, and `noise` what
  /// rounding may do to it.
  void begin_search(Point from, double slope, double noise);
  /// Below this share of the step, no point can be expected to pass.
  double shortest_step() const;
  /// If the trial passes, the filter is augmented as need be.
  bool accepts(double step, Point trial);
  /// Whether the objective has risen by more than its slope and the violation account for, as after
  /// a Newton step across a rounded corner. The filter would take that for any gain in violation.
  bool overshoots(double step, Point trial) const;

 private:
  void augment();

  View<Point> entries_;
  Index count_ = 0;
  double small_violation_ = 0;
  double largest_violation_ = 0;
  Point from_{};
  double slope_ = 0;
  double noise_ = 0;
};

}  // namespace pipg
