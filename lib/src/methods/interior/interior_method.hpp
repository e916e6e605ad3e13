#pragma once

#include "methods/interior/interior_point.hpp"

namespace pipg {

/// The loop of the interior-point method: when to test for termination, to restart, or to seek a
/// certificate. Its steps find the active constraints in a steady number of steps where semismooth
/// ones would take them on a few at a time. Allocates only when constructed.
class InteriorMethod {
 public:
  InteriorMethod(const StandardForm& form, ConstStacked metric, KktSystem& system)
      : form_(form),
        system_(system),
        hints_(form.operators().hints()),
        iterate_(form, metric, system) {}

  bool is_usable() const { return iterate_.is_usable(); }

  /// Takes one step, to a starting point of its own. Returns false if that fails.
  bool start(Monitor& monitor);
  /// Steps until the monitor stops it, it stalls, or the gap and the residuals have fallen below
  /// the share `near`. Returns true in that last case, after which it can be run on.
  bool run(Monitor& monitor, double near);

  /// z and w.
  ConstStacked point() { return iterate_.point(); }

 private:
  struct History {
    double infeasibility = 1;  ///< The share of the first residuals that is left.
    double last_step = 1;
    double best_error = kInfinity;
    int steps = 0;
    int idle_steps = 0;
    int short_steps = 0;
    int restarts = 0;
    int steps_near_end = 0;
    bool has_sought_certificate = false;
  };

  /// Returns the error if termination was checked.
  std::optional<double> end_step(Monitor& monitor, bool wants_check);
  bool is_early() const;
  bool wants_centering(const Monitor& monitor) const;
  bool step(Monitor& monitor);
  bool is_jammed();
  void restart_farther_inside();
  void seek_certificate(Monitor& monitor);
  bool is_progressing(Monitor& monitor, double error, bool has_small_gap);
  bool is_check_due() const;

  const StandardForm& form_;
  const KktSystem& system_;
  StepHints hints_;
  InteriorPoint iterate_;
  History history_;
};

}  // namespace pipg
