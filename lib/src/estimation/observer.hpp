#pragma once

#include "estimation/state_estimator.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg {

class MovingHorizon;

/// Runs a problem's estimator beside its window, which gets the state and the disturbances.
/// Allocates only when constructed.
class Observer {
 public:
  /// The window must have an estimator, and outlive this. Throws InvalidInput.
  Observer(MpcWindow& window, EstimatorModel model);

  /// Call before the window advances. The input counts only later, since the user may correct it.
  void predict();
  /// Call at the new sample. If an earlier wild measurement has spoilt the estimate, this first
  /// goes back to before it.
  void correct(ConstSpan measurements);
  /// The disturbances are forgotten too, so that this mends a filter that a wild value has spoilt.
  void restart_at(ConstSpan state);
  void take_over(Observer& other);

  /// All of the problem's, as Equations::set_parameters takes them.
  void set_known_parameters(ConstSpan values) { copy(values, now_.parameters); }
  /// The next measurement starts from this value for an entry of parameters().
  void restart_parameter(Index entry, double value) { given_[entry] = restarts_[entry] = value; }
  /// Whether it reads the window's matrices.
  bool follows_matrices() const { return model_.process->is_affine(); }

  /// The states, the disturbances, and the parameters.
  const Vector& mean() const { return estimator_->mean(); }
  ConstSpan parameters() const { return ConstSpan(mean()).from(mean().size() - given_.size()); }

 private:
  void finish_prediction();
  void apply_restarts();
  /// The largest innovation at this state, in standard deviations. It leaves its tangent in
  /// sensor_.
  double normalized_innovation(const Vector& state, ConstSpan measurements);
  /// Returns whether the measurements are outliers even then.
  bool undo_wild_measurement(ConstSpan measurements);
  void find_state_offset();
  void write_schedule();

  MpcWindow& window_;
  const Estimator& keys_;
  EstimatorModel model_;
  Conditions now_;
  Conditions past_;
  std::unique_ptr<StateEstimator> estimator_;
  MovingHorizon* horizon_ = nullptr;  ///< The estimator, if it is one.
  bool awaits_input_ = false;

  Vector trusted_;  ///< The last mean whose measurements were no outliers.
  bool is_doubted_ = false;
  Vector innovation_deviations_;  ///< Of the first innovations.
  Vector given_;                  ///< What the user last gave for the estimated parameters.
  Vector restarts_;               ///< Of those, the ones that are still to apply; else NaN.

  Tangent sensor_;
  Vector point_;
  Vector expected_;
  Vector wanted_;
  Vector input_disturbance_;
  Vector state_offset_;
};

}  // namespace pipg
