#pragma once

#include "methods/monitor.hpp"
#include "methods/published/methods.hpp"
#include "problem/links.hpp"

namespace pipg::published {

/// Runs a published method under the same limits and the same termination test as any other.
class Runner {
 public:
  /// The problem must have been validated. Throws InvalidInput.
  Runner(const ConicProblem& problem, const Settings& settings);

  /// Steps from a point of the original until the monitor stops it.
  void run(const ScaledProblem& scaled, const Links& links, Monitor& monitor, ConstStacked point);

 private:
  SaddleProblem problem_;
  Constants constants_;
  Method method_;
  bool average_;
};

}  // namespace pipg::published
