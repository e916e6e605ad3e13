#pragma once

#include "mpc/problem/row_keys.hpp"
#include "trajectory/trajectory_problem.hpp"

namespace pipg {

/// A stage of the lowered problem.
struct MeshStage {
  /// A load sets what is free at the start, and a jump starts a later phase. Neither takes time.
  enum class Kind { kLoad, kJump, kFlow };

  Kind kind;
  Index phase;
  Index row;       ///< At the start of its interval, or after a load or a jump.
  Index step = 0;  ///< Within the phase.
  // Its part of the interval.
  double from = 0;
  double to = 0;
  bool is_first = false;
  bool is_last = false;

  bool flows() const { return kind == Kind::kFlow; }
  /// Within the phase, or -1 if it ends between two samples.
  Index sample_at_end() const { return !flows() ? 0 : is_last ? step + 1 : -1; }
  Index row_at_end() const { return flows() ? row + 1 : row; }
};

/// For each row: the shares of its interval at which the limits hold too, in order.
using Instants = std::vector<std::vector<double>>;

/// With no instants, each interval is one stage.
std::vector<MeshStage> make_mesh(const TrajectoryProblem& problem, const Instants& instants);

bool has_rate_terms(const MpcProblem& phase);

/// Where in the mesh a constraint or a cost of one phase holds.
class Coverage {
 public:
  struct Kind {
    bool uses_input;
    bool has_own_range;
    bool holds_between;  ///< With `between_samples`.
  };

  Coverage(const TrajectoryProblem& problem, Index phase, const Timing& timing, Kind kind,
           Index sample = 0);

  /// Whether it is taken with a stage's input and first state, and not with its last state.
  bool is_on_inputs() const { return kind_.uses_input && !has_linear_hold_; }
  /// Of its lists by stage, or -1 where it does not hold.
  Index entry_at(const MeshStage& stage) const;
  /// The same for the inside of an interval, whatever `holds_between` is.
  Index entry_inside(Index step) const;

 private:
  Index entry_at_sample(Index sample) const;

  Index phase_;
  Index horizon_;
  bool has_linear_hold_;
  Kind kind_;
  Stages stages_;
  Index first_entry_;  ///< At sample 0.
};

}  // namespace pipg
