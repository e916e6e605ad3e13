#pragma once

#include "estimation/state_estimator.hpp"
#include "mpc/transcription/window.hpp"
#include "nonlinear/model/model.hpp"

namespace pipg {

/// For a window that has an estimator. `model` is null for a convex problem. Throws InvalidInput.
EstimatorModel make_estimator_model(const NonlinearModel* model, const MpcWindow& window);

}  // namespace pipg
