#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

/// A Kalman filter's constant parts. Its state is the plant's, and then the disturbances.
struct FilterDesign {
  Matrix measured;  ///< C, and the output disturbances.
  Matrix process_noise;
  Matrix covariance;  ///< The steady one, before a measurement.
  /// How far the true state lies from the model's, for each output disturbance. Else empty.
  Matrix state_offset;
};

/// For a validated estimator, and discrete dynamics. Throws InvalidInput, with the cause, if the
/// measurements cannot detect the plant or the disturbances.
FilterDesign design_filter(const MpcProblem& problem, const Staged<Matrix>& a,
                           const Staged<Matrix>& b);

/// Writes the filter's transition matrix for this plant.
void write_transition(const Estimator& estimator, const MatrixView& a, const MatrixView& b,
                      Matrix& transition);

}  // namespace pipg
