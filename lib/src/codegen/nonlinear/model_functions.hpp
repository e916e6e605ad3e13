#pragma once

#include "codegen/nonlinear/sizing.hpp"
#include "codegen/nonlinear/straight_line.hpp"

namespace pipg::codegen::nonlinear {

/// The C functions through which the runtime knows a model's plant, costs, rows and sensors.
struct ModelFunctions {
  std::string text;
  bool is_least_squares = false;  ///< The Hessian is then Gauss and Newton's.
  Index rate_slopes = 0;
  Index hessian_entries = 0;
  Index product_operations = 0;
};

/// Completes the model's data. `sensor_noise` is a covariance, and empty without an estimator.
ModelFunctions write_model_functions(BoardModel& model, const Sizing& sizing,
                                     const Matrix& sensor_noise, bool for_pipg, StraightLine& code);

}  // namespace pipg::codegen::nonlinear
