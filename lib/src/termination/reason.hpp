#pragma once

#include <string>
#include <string_view>

#include "pipg/result.hpp"

namespace pipg::termination {

/// Why a solve ended: a status, and a sentence in which each `{}` stands for the next number.
struct Reason {
  Status status = Status::kNumericalError;
  const char* sentence = "";
  double value = 0;
  double threshold = 0;
};

Reason solved();
Reason proved_infeasible(double cancellation);
Reason proved_unbounded(double cancellation);
Reason iteration_limit(std::int64_t most);
Reason locally_infeasible(double violation, double tol);
Reason infeasible_linearization();
Reason round_limit(std::int64_t most);
Reason time_limit(double seconds, double most);
Reason interrupted();
Reason stopped_by_callback();
inline Reason failed(const char* cause) { return {Status::kNumericalError, cause}; }

/// Lets write_reason run without allocating.
void reserve_reason(Result& result);
/// Sets the status and the reason of a result whose residuals are written. Unless the status has a
/// certificate, the sentence goes on to compare the largest residual with `tol`.
void write_reason(const Reason& reason, double tol, Result& result);

}  // namespace pipg::termination
