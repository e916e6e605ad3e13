// The numbers of an MPC problem that may follow its parameters.
#pragma once

#include <functional>

#include "pipg/mpc.hpp"

namespace pipg {

using ArrayVisitor = std::function<void(const std::string& key, Eigen::Map<Matrix> numbers)>;

/// Visits dt, x0, u_previous, d, and each number, vector and matrix of the dynamics, the cost and
/// the constraints, with the key that a Formula gives it. Examples are "cost.Q.per_stage[2]" and
/// "constraints.input_set[0].ball.radius".
PIPG_API void for_each_array(MpcProblem& problem, const ArrayVisitor& visit);

/// For a solver whose parameters will not change. A problem that estimates some stays as it is.
PIPG_API MpcProblem with_fixed_parameters(MpcProblem problem);

}  // namespace pipg
