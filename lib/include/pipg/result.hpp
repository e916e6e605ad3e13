#pragma once

#include <string>

#include "pipg/matrix.hpp"
#include "pipg/settings.hpp"

namespace pipg {

/// How many of a solve's iterations were of each kind. A published method's count as `pipg`.
struct StepCounts {
  std::int64_t active_set = 0;
  std::int64_t newton = 0;
  std::int64_t interior = 0;
  std::int64_t pipg = 0;
};

/// Whatever the status, z and w are the best point found.
struct Result : Quality {
  Status status = Status::kNumericalError;
  std::int64_t iterations = 0;
  std::int64_t factorizations = 0;
  double setup_seconds = 0;  ///< Of the set-up, or of the updates since the last solve.
  double solve_seconds = 0;
  Vector z;
  Vector w;  ///< In the polar cone of K.
  /// Primal infeasible: y in the polar cone with <Hz - g, y> > 0 on all of D. Dual infeasible: a
  /// direction along which z stays feasible and the objective improves for ever. Else empty.
  Vector certificate;
  StepCounts steps;
  std::int64_t rounds = 0;  ///< Linearisations, of a nonlinear problem.
  double duration = 0;      ///< Of a nonlinear problem's plan.
  /// The test that ended the solve, with its value and its threshold, or the cause of a failure.
  std::string reason{};
  Vector unknowns{};   ///< In the problem's order.
  Vector durations{};  ///< Of its phases.
};

}  // namespace pipg
