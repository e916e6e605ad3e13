#pragma once

#include "estimation/kalman_filter.hpp"
#include "estimation/observer.hpp"
#include "mpc/transcription/window.hpp"
#include "nonlinear/model/model.hpp"

namespace pipg {

/// An extended Kalman filter: its covariance follows the equations' slopes at the estimate.
/// Allocates only when constructed.
class ExtendedObserver final : public Observer {
 public:
  /// Both must outlive this. Throws InvalidInput.
  ExtendedObserver(NonlinearModel& model, MpcWindow& window);

  void predict() override;

 private:
  void finish_prediction(ConstSpan input) override;

  NonlinearPlant& plant_;
  Vector disturbance_;  ///< The known one, of the last sample.
  Vector input_;
};

}  // namespace pipg
