#include "nonlinear/methods/jam_detector.hpp"

namespace pipg {
namespace {

// Shares of the Newton step, and how many such steps in a row count.
constexpr double kSlowShare = 0.2;
constexpr int kFewSteps = 3;
constexpr double kShortShare = 0.1;
constexpr int kMostShortSteps = 8;
// Far from feasible, a step under so much regularisation is as good as short.
constexpr double kStiflingRegularization = 1e3;
// Under this much, so many steps must halve the violation.
constexpr double kHeavyRegularization = 10;
constexpr int kMostStalledSteps = 12;

}  // namespace

void JamDetector::note_step(double share, double regularization, double violation) {
  const bool is_stifled = regularization > kStiflingRegularization && violation > kLargeViolation;
  slow_steps_ = share < kSlowShare || is_stifled ? slow_steps_ + 1 : 0;
  short_steps_ = share < kShortShare || is_stifled ? short_steps_ + 1 : 0;
  const bool stalls = regularization >= kHeavyRegularization &&
                      violation >= std::max(least_violation_ / 2, kLargeViolation);
  stalled_steps_ = stalls ? stalled_steps_ + 1 : 0;
  if (!stalls) least_violation_ = std::min(least_violation_, violation);
}

bool JamDetector::is_jammed(bool restart_is_cheap) const {
  return short_steps_ >= (restart_is_cheap ? kFewSteps : kMostShortSteps) ||
         stalled_steps_ > kMostStalledSteps;
}

bool JamDetector::has_just_slowed() const { return slow_steps_ == kFewSteps; }

}  // namespace pipg
