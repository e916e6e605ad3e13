#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

/// A Kalman filter's constant parts. Its state is the plant's, then the disturbances, and then the
/// parameters.
struct FilterDesign {
  Matrix measured;  ///< C, and the output disturbances.
  Matrix process_noise;
  Matrix measurement_noise;
  // At the start, before a measurement.
  Vector mean;
  Matrix covariance;
  /// The transition under which that covariance is steady, if there is one.
  Matrix steady_transition;
  /// How far the true state lies from the model's, for each output disturbance. Else empty.
  Matrix state_offset;
  // Of the parameters alone.
  Vector lower;
  Vector upper;
};

/// For a validated estimator, discrete dynamics, and the measurements' slopes. Throws InvalidInput,
/// with the cause, if the measurements cannot detect the plant or the disturbances.
FilterDesign design_filter(const MpcProblem& problem, const Staged<Matrix>& a,
                           const Staged<Matrix>& b, const Matrix& c);

}  // namespace pipg
