#pragma once

#include "mpc/linear_systems/dare.hpp"
#include "mpc/linear_systems/realization.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg {

/// How a loop sees transfer functions that have no estimator. As in dynamic matrix control, each
/// output is taken as measured, and its difference from the model as a bias that stays. An output
/// that does not settle gets a constant drift instead, and the gain of a Kalman filter. The cost
/// stays as it is written, so with an exact model this is state feedback. Allocates only when
/// constructed.
class OutputFeedback {
 public:
  /// The window must outlive this.
  explicit OutputFeedback(MpcWindow& window);

  /// Call when the window's matrices have changed.
  void follow_plant();
  /// Call at each sample. Gives the window its state and its drift. Throws InvalidInput.
  void correct(ConstSpan outputs);
  /// Call before the window advances.
  void predict() { awaits_input_ = true; }
  void restart_at(ConstSpan state);
  /// The other may have other delays. Sets the window's state. Throws InvalidInput.
  void take_over(const OutputFeedback& other);

  const Vector& state() const { return state_; }

  /// The same loop in matrices: the disturbances are further states, and a Kalman filter has this
  /// gain. Takes the window's problem. Throws InvalidInput.
  MpcProblem as_estimator(MpcProblem problem) const;

 private:
  void require_detectable() const;
  bool design_gain(Index output);
  void write_drift();

  Schedule& schedule_;
  Realization realization_;
  Arena arena_;
  std::optional<DareSolver> riccati_;
  // Of one output's own states and its disturbance, padded with zeros.
  Matrix transition_;
  Matrix noise_;
  Vector measured_;
  // A column for each output. The gain's last row is that of the output's disturbance.
  Matrix gain_;
  Matrix drift_of_disturbances_;
  Index undetectable_ = -1;  ///< An output.
  Vector state_;
  Vector disturbances_;
  Vector unforced_;  ///< The next state, without the input's share.
  Matrix b_;         ///< Of the last sample.
  bool awaits_input_ = false;
};

}  // namespace pipg
