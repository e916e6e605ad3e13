#pragma once

#include "solver/block_barriers.hpp"
#include "solver/monitor.hpp"

namespace pipg {

/// Primal-dual interior steps with Mehrotra's corrector, on the Newton steps' own linear system.
/// They find the active constraints in a steady number of steps where semismooth ones would take
/// them on a few at a time. Allocates only when constructed.
class Interior {
 public:
  Interior(const Form& form, ConstStacked metric, NewtonSystem& system);

  /// False for a problem with a set that has no barrier.
  bool is_usable() const { return blocks_.cover_all(); }

  /// Takes one step, to a starting point of its own. Returns false if that fails.
  bool start(Monitor& monitor);
  /// Steps until the monitor stops it, it stalls, or the gap and the residuals have fallen below
  /// the share `near`. Returns true in that last case, after which it can be run on.
  bool run(Monitor& monitor, double near);

  /// z and w.
  ConstStacked point();

 private:
  struct History {
    double infeasibility = 1;  ///< The share of the first residuals that is left.
    double last_step = 1;
    double best_error = kInfinity;
    int steps = 0;
    int idle_steps = 0;
    int short_steps = 0;
    int widenings = 0;
    int steps_near_end = 0;
    bool has_sought_certificate = false;
  };

  void start_inside(double least_length);
  void center();
  BarrierStep find_direction(bool is_final);
  double find_dual_residual();
  void refine();
  bool is_jammed();
  void widen();
  void seek_certificate(Monitor& monitor);
  double relative_gap() const;
  bool is_routine() const;
  bool is_overdue() const;
  bool wants_centering(const Monitor& monitor) const;
  void track_change();
  bool is_progressing(Monitor& monitor, double error, bool has_small_gap);
  bool factor(Monitor& monitor);
  void evaluate();
  double predict();
  void solve();
  bool step(Monitor& monitor);
  void move(double primal, double dual);
  bool is_equality(Index i) const { return form_.lower[i] == form_.upper[i]; }

  const Form& form_;
  ConstStacked metric_;
  NewtonSystem& system_;
  StepHints hints_;
  MethodVectors memory_;
  InteriorVectors v_;
  IntervalBarrier intervals_;
  BlockBarriers blocks_;
  List<int> equalities_;  ///< Apart from the exact rows.
  Stacked held_;          ///< The multipliers of equalities.
  Span gradient_;
  Span proximal_;
  Stacked rhs_;
  Span exact_change_;
  Stacked point_;
  Stacked previous_;
  Stacked change_;
  Stacked correction_;

  double count_ = 0;
  double softness_ = 0;
  /// The proximal weight is the softness times this; the largest weight is this over it.
  double balance_ = 1;
  /// How far a multiplier's step may let its constraint give way.
  double give() const { return elastic_give_ > 0 ? elastic_give_ : softness_ / balance_; }
  double elastic_give_ = 0;
  double gap_ = 0;
  double objective_ = 0;
  double least_slack_ = 0;
  double first_product_ = 0;
  double natural_product_ = 0;
  History history_;
};

}  // namespace pipg
