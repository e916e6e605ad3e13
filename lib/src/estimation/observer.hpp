#pragma once

#include "estimation/kalman_filter.hpp"
#include "mpc/transcription/window.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// Runs a Kalman filter on a plant, and gives a window its state and its disturbances. Allocates
/// only when constructed.
class Observer : public Polymorphic {
 public:
  /// Call before the window advances. The input counts only later, since the user may correct it.
  virtual void predict() = 0;
  /// Call at the new sample.
  void correct(ConstSpan measurements);
  /// The disturbances are forgotten too, so that this mends a filter that a wild value has spoilt.
  void restart_at(ConstSpan state);
  void take_over(Observer& other);

  const KalmanFilter& filter() const { return filter_; }

 protected:
  /// The window must have an estimator, and outlive this.
  Observer(MpcWindow& window, FilterDesign design)
      : schedule_(window.schedule), filter_(window.problem, std::move(design)) {}

  /// Moves the filter on to the new sample.
  virtual void finish_prediction(ConstSpan input) = 0;

  Schedule& schedule_;
  KalmanFilter filter_;
  bool awaits_input_ = false;
};

}  // namespace pipg
