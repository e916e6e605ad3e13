#pragma once

#include "pipg/settings.hpp"

namespace pipg::app {

inline constexpr int kExitFailure = 1;
inline constexpr int kExitBadInput = 2;

constexpr int exit_code(Status status) {
  switch (status) {
    case Status::kSolved:
      return 0;
    case Status::kPrimalInfeasible:
      return 3;
    case Status::kDualInfeasible:
      return 4;
    case Status::kIterationLimit:
    case Status::kTimeLimit:
      return 5;
    case Status::kNumericalError:
      return 6;
    case Status::kLocallyInfeasible:
      return 7;
    case Status::kInterrupted:
      return 130;
  }
  return kExitFailure;
}

}  // namespace pipg::app
