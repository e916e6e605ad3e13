#pragma once

#include "support/numeric.hpp"

namespace pipg {

/// Watches an interior point for jamming: steps that the filter accepts, but that are too short or
/// too regularised to lead anywhere. The line search alone would take hundreds of them to fail.
class JamDetector {
 public:
  /// Relative to the scales.
  static constexpr double kLargeViolation = 1e-3;

  /// With the share of the Newton step that was taken, and the violation before it.
  void note_step(double share, double regularization, double violation);

  bool is_jammed(bool restart_is_cheap) const;
  /// Once for each run of slow steps.
  bool has_just_slowed() const;
  bool is_slow() const { return slow_steps_ > 1; }

 private:
  double least_violation_ = kInfinity;
  int slow_steps_ = 0;
  int short_steps_ = 0;
  int stalled_steps_ = 0;
};

}  // namespace pipg
