#pragma once

#include "pipg/file.hpp"
#include "pipg/solver.hpp"
#include "text/source.hpp"

namespace pipg::formats {

/// The result of an MPC problem. If it is primal or locally infeasible, it has the key `conflicts`.
void write_mpc_result(std::ostream& out, const MpcProblem& problem, const Result& result,
                      Method method, const std::vector<Conflict>& conflicts);

struct WarmStart {
  Vector z;
  Vector w;  ///< May be empty.
};

/// Reads z and w back from a result, and ignores the other keys. Throws FileError.
WarmStart read_warm_start(Source source);

}  // namespace pipg::formats
