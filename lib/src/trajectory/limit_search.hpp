#pragma once

#include "trajectory/lowered_problem.hpp"

namespace pipg {

/// An instant at which the path comes nearer to passing a hard limit than just before and after.
struct LimitPeak {
  std::string what;
  Index stage;
  double share;   ///< Of the stage.
  double depth;   ///< How far the limit is passed there, beyond what it is at the stage's nodes.
  double spread;  ///< Of the limit's quantity along the plan.
  bool starts_outside;
  double from;  ///< The shares between which it is passed, or a little wider.
  double to;
};

/// The peaks that are deeper than `least_depth(spread)`, of all limits that `between_samples` would
/// cover. It probes at least so many instants of each interval, and then climbs each peak.
std::vector<LimitPeak> find_limit_peaks(LoweredProblem& lowered, const Plan& plan, Index probes,
                                        const std::function<double(double)>& least_depth);

}  // namespace pipg
