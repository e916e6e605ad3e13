#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>

#include "pipg/base.hpp"

namespace pipg {

enum class Method {
  kAuto,
  kPipg,  ///< First-order only: never factorises.
  // As published, on the unscaled problem. They are for a ConicSolver.
  kPipgConstant,
  kPipgVarying,
  kPipgRestart,
  kPipgEq,
  kPdhgConstant,
  kPdhgVarying,
  kAdmm,
};

enum class Status {
  kSolved,
  kPrimalInfeasible,
  kDualInfeasible,
  kIterationLimit,
  kTimeLimit,
  kNumericalError,
  kInterrupted,
  kLocallyInfeasible,  ///< A nonlinear problem, at a local minimum of its violation.
};

/// Primal or locally: the statuses that an MpcSolver can explain.
constexpr bool is_infeasible(Status status) {
  return status == Status::kPrimalInfeasible || status == Status::kLocallyInfeasible;
}

PIPG_API const char* to_string(Method method);
PIPG_API const char* to_string(Status status);

/// How good a point is. The last three are relative: the point is solved when none exceeds tol.
struct Quality {
  double objective = std::numeric_limits<double>::quiet_NaN();
  double primal_residual = kInfinity;
  double dual_residual = kInfinity;
  double gap = kInfinity;
};

struct Progress : Quality {
  std::int64_t iteration = 0;
  std::int64_t factorizations = 0;
  const char* step = "";  ///< The kind of step just taken, such as "pipg".
};

/// For the methods as published. What is not given is computed.
struct PublishedSettings {
  std::optional<double> mu;      ///< The modulus of strong convexity.
  std::optional<double> lambda;  ///< The gradient's Lipschitz constant.
  std::optional<double> sigma;   ///< At least the square of H's norm.
  std::optional<double> beta;    ///< The (first) dual step, or ADMM's penalty.
  std::int64_t restart_every = 200;
  bool average = false;  ///< Return the theorems' weighted averages, not the last iterate.
};

struct Settings {
  Method method = Method::kAuto;
  double tol = 1e-6;  ///< With 0, only a limit stops the run.
  std::int64_t max_iterations = 1'000'000;
  double time_limit = kInfinity;  ///< Seconds, for each solve.
  int threads = 0;                ///< For large problems; 0 means every core.
  PublishedSettings published;

  /// Called after each iteration; returning false ends the run as interrupted.
  std::function<bool(const Progress&)> callback;
  /// Measuring costs about three iterations. With false, only the iterations that the solver
  /// measures anyway reach the callback. The solution is the same either way.
  bool report_every_iteration = true;
  /// Another thread or a signal handler may set this flag to end the run.
  const std::atomic<bool>* interrupt = nullptr;
  /// The most linearisations in a step of a nonlinear loop, whose plan is then applied even if it
  /// has not converged. 0 sets no limit.
  std::int64_t rounds = 0;
};

}  // namespace pipg
