#pragma once

#include "mpc/problem/row_keys.hpp"
#include "mpc/problem/track.hpp"

namespace pipg {

inline bool estimates_disturbance(const MpcProblem& problem) {
  return problem.estimator && problem.estimator->disturbance != Estimator::Disturbance::kNone;
}

/// Of a linear constraint, a set constraint or a norm.
struct RowTracks {
  Timing timing;
  Track c;
  Track d;
  Track lower;  ///< The bounds of a linear constraint; the others have an offset.
  Track upper;
  Track offset;
  Track linear_price;
  Track quadratic_price;
};

/// What an MPC problem's values are from the current sample on: the user's, moved on by each step
/// and replaced by each update.
class Schedule {
 public:
  /// The problem must be validated, and `dynamics` its discrete ones. Both must outlive this.
  Schedule(const MpcProblem& problem, const Dynamics& dynamics, Arena& arena);

  void advance();
  /// Brings drift() up to date.
  void combine_drift();
  /// Marks all changes as seen.
  void clear_changes();

  /// The stages before the end of a shrinking horizon, or else all.
  Index live() const { return shrinks_ ? horizon - sample : horizon; }
  bool has_shrunk() const { return shrinks_ && has_advanced; }

  /// Empty until the input before u_0 is known.
  ConstSpan previous_input() const { return has_previous_input_ ? previous_input_ : Span(); }
  void set_previous_input(ConstSpan input);
  /// The previous input, or else the reference.
  ConstSpan resting_input() const {
    return has_previous_input_ ? ConstSpan(previous_input_) : u_ref.at(0);
  }
  /// Where a new list of rate weights or limits starts: its first entry belongs to the first
  /// change.
  Index first_rate_entry() const { return has_previous_input_ ? 0 : -1; }

  /// The estimated disturbances: the plant gets u + `of_inputs`, and its state lies `of_states`
  /// from the model's. From then on the cost aims at the targets.
  void set_disturbance_estimate(ConstSpan of_inputs, ConstSpan of_states);
  bool has_disturbance_estimate() const { return has_estimate_; }
  ConstSpan input_disturbance() const { return input_disturbance_; }
  ConstSpan state_offset() const { return state_offset_; }
  /// h + E d, with the estimated disturbances.
  const Track& drift() const { return e.is_given() || has_estimate_ ? total_drift_ : h; }
  const Track& input_reference() const { return has_estimate_ ? input_target : u_ref; }

 private:
  Span previous_input_;
  bool has_previous_input_;
  bool shrinks_;

 public:
  const Index horizon;
  const Index nx;
  const Index nu;
  Index sample = 0;
  Index age = 0;  ///< The samples since the problem's lists by stage began.
  Span x0;
  bool has_advanced = false;
  bool has_gained_previous_input = false;

  Track a;
  Track b;
  Track h;
  Track e;
  Track continuous_e;  ///< As it was given, to discretise it again.
  Track d;
  Track q;
  Track r;
  Track x_ref;
  Track u_ref;
  Track y_ref;
  Track state_price;
  Track input_price;
  Track terminal_price;
  // Entry t of these belongs to u_t - u_{t-1}.
  Track rate_weight;
  Track rate_lower;  ///< Unless it is given, it is minus the upper one.
  Track rate_upper;
  List<RowTracks> rows;  ///< In the order of for_each_row_key.
  // The steady state that gives the references under the estimated disturbances.
  Track input_target;
  Span state_target;  ///< At the last stage.

 private:
  template <typename Visit>
  void for_each_common_track(const Visit& visit);

  Span input_disturbance_;
  Span state_offset_;
  bool has_estimate_ = false;
  bool estimate_has_changed_ = false;
  Track total_drift_;
};

}  // namespace pipg
