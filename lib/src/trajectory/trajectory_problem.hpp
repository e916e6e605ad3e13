#pragma once

#include "pipg/trajectory.hpp"

namespace pipg {

/// A problem as a list of validated phases. A row is a column of its Trajectory.
class TrajectoryProblem {
 public:
  /// A later `first_sample` is for a closed loop: the expressions' time and ranges count from
  /// there. Throws InvalidInput.
  explicit TrajectoryProblem(MpcProblem problem, Index first_sample = 0);

  const MpcProblem& phase(Index k) const { return phases[k].problem; }
  Index phase_count() const { return std::ssize(phases); }
  /// Of its keys, such as "phases[1].".
  std::string prefix(Index k) const;
  Index first_row(Index k) const { return first_rows_[k]; }
  Index rows() const { return first_rows_.back(); }
  /// Of a phase whose duration is not free.
  double fixed_duration(Index k) const {
    return phase(k).dt * static_cast<double>(phase(k).horizon);
  }
  /// That, or else the guess of its free duration.
  double guessed_duration(Index k) const;
  /// The share of the phase that has passed, at a share of one of its intervals.
  double fraction(Index k, Index step, double share = 0) const;

  /// With its times, steps and phases, and NaN for each state and input.
  Trajectory make_trajectory(const Vector& durations) const;
  /// z has the states after the first row, the inputs, the free entries of x0, the unknowns and the
  /// free durations.
  Vector to_vector(const Trajectory& trajectory) const;
  /// Throws InvalidInput. It passes over any slacks before the durations.
  Trajectory from_vector(const VectorView& z) const;

  std::vector<Phase> phases;
  bool has_named_phases;
  Vector x0;
  std::vector<Index> free_x0;
  Index sample;
  Index nx = 0;
  Index nu = 0;
  bool has_linear_hold = false;
  bool has_expressions = false;

 private:
  /// Calls visit for each entry of z that comes before the durations.
  template <typename Own, typename Visit>
  void for_each_entry(Own& trajectory, const Visit& visit) const;
  Index count_free_durations() const;

  std::vector<Index> first_rows_{0};
};

/// The user's guess. NaN stands for a state that follows the inputs. Throws InvalidInput.
Trajectory first_guess(const TrajectoryProblem& problem);

}  // namespace pipg
