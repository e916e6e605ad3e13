// A slope that does not exist, as a root's at 0, counts as 0, so no subproblem sees a way down
// along it. A SuccessiveSolver tries each such variable by itself instead.
#include "nonlinear/successive.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// In scales. Over the probe a square root changes by kRootOfProbe, far more than any finite slope.
constexpr double kRootOfProbe = 1e-4;
constexpr double kProbe = kRootOfProbe * kRootOfProbe;
constexpr double kRoundingsInProbe = 16;
// Newton's method climbs a root from below, and from above falls back to 0. So each move is
// shorter.
constexpr double kFirstMoveOffRoot = 1e-4;
constexpr double kShareOfLastMove = 1e-2;
constexpr int kMostShortenings = 5;

}  // namespace

// Writes a way down into scratch_.
SuccessiveSolver::Probe SuccessiveSolver::probe_root(Index place, double scale) {
  const bool restores = search_.restoration_goal.has_value();
  const double size = restores ? std::sqrt(violation_.squares) : scales_.of_cost();
  const double least_gain =
      size * (settings_->tol * kRootOfProbe + kRoundingsInProbe * scales_.rounding()) +
      (restores ? 0 : kRoundingsInProbe * kEpsilon * std::abs(at_point_.cost));
  Probe found = Probe::kNoWayDown;
  for (bool has_seen = false; const double way : {scale, -scale}) {
    step_[place] = way * kProbe;
    const bool is_defined = try_step(1);
    step_[place] = 0;
    if (trial_[place] == point_[place]) continue;
    const double gain = !restores    ? -change_of_lagrangian(point_.rows())
                        : is_defined ? violation_.squares - trial_violation_.squares
                                     : 0;
    if (gain > least_gain) {
      scratch_[place] = way;
      return Probe::kMoved;
    }
    has_seen = has_seen || !std::isnan(gain);
    found = has_seen ? Probe::kNoWayDown : Probe::kBlind;
  }
  return found;
}

SuccessiveSolver::Probe SuccessiveSolver::leave_roots() {
  const Subproblem& sub = problem_.sub;
  fill(step_.variables(), 0);
  fill(scratch_, 0);
  bool is_blind = false;
  for (Index i = 0; i < sub.width(); ++i) {
    for (Index t = 0; t < problem_.live(); ++t) {
      const Index place = sub.stages.layout.place(i, t);
      if (problem_.lacks_slope(place))
        is_blind |= probe_root(place, scales_.of_component(i)) == Probe::kBlind;
    }
  }
  if (max_abs(scratch_) == 0) return is_blind ? Probe::kBlind : Probe::kNoWayDown;
  copy(scratch_, step_.variables());
  const int shortenings = std::min(search_.roots_left++, kMostShortenings);
  if (!try_step(kFirstMoveOffRoot * std::pow(kShareOfLastMove, shortenings))) return Probe::kBlind;
  accept_trial();
  return Probe::kMoved;
}

}  // namespace pipg
