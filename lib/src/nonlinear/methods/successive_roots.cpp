// A slope that does not exist, as a root's at 0, counts as 0, so no subproblem sees a way down
// along it. A SuccessiveSolver moves such variables a little to find out.
#include "nonlinear/methods/successive.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// In scales, which may be those of a box far wider than the dip beside the root.
constexpr std::array kProbeLengths{1e-8, 1e-16, 1e-24};
constexpr double kRoundingsInProbe = 16;
// Newton's method climbs a root from below, and from above falls back to 0. So each move is
// shorter than the last.
constexpr double kProbesInFirstMove = 1e4;
constexpr double kShareOfLastMove = 1e-2;
constexpr double kLongestMove = 1e-2;
constexpr int kMostShortenings = 5;

}  // namespace

// Beyond what rounding and the tolerance explain. Not a number if the trial says nothing.
double SuccessiveSolver::gain_of_trial() const {
  const double rounding = kRoundingsInProbe * scales_.rounding();
  if (search_.restoration_goal) {
    return violation_.squares * (1 - kRoundingsInProbe * kEpsilon) -
           scales_.measure(at_trial_.rows).squares - rounding * std::sqrt(violation_.squares);
  }
  double doubt = kRoundingsInProbe * kEpsilon * std::abs(at_point_.cost) +
                 settings_->tol * std::abs(at_trial_.cost - at_point_.cost) +
                 square(kEpsilon) * scales_.of_cost();
  // At rest a multiplier is noise, and one within the tolerance is not followed for ever.
  const double idle_force =
      scales_.of_states_cost() *
      (search_.moves_off_roots > kMostShortenings ? settings_->tol : kEpsilon);
  const Index stride = problem_.sub.stages.layout.stride;
  for (Index i = 0; i < at_point_.rows.size(); ++i) {
    const double change = std::abs(at_trial_.rows[i] - at_point_.rows[i]);
    if (!(change > 0)) continue;
    const double scale = scales_.of_row(i / stride);
    doubt += std::abs(point_.rows()[i]) * (settings_->tol * change + rounding * scale) +
             idle_force * change / scale;
  }
  return -change_of_lagrangian(point_.rows()) - doubt;
}

// Adds a way down to scratch_.
SuccessiveSolver::Probe SuccessiveSolver::probe_along_step() {
  auto lengths = kProbeLengths;
  lengths[0] = std::max(lengths[0], 2 * scales_.rounding());
  bool has_moved = false;
  bool has_seen = false;
  for (const double way : {1, -1}) {
    for (const double length : lengths) {
      try_step(way * length);
      if (std::equal(trial_.begin(), trial_.end(), point_.begin())) break;
      const double gain = gain_of_trial();
      if (gain > 0) {
        add_scaled(way * std::min(length * kProbesInFirstMove, kLongestMove), step_.variables(),
                   scratch_);
        return Probe::kMoved;
      }
      has_moved = true;
      has_seen = has_seen || !std::isnan(gain);
    }
  }
  return has_moved && !has_seen ? Probe::kUndecided : Probe::kNoWayDown;
}

// Moves these components together, as far as they lack a slope, and away from an upper bound.
SuccessiveSolver::Probe SuccessiveSolver::probe_node(Index node, Index first, Index end) {
  const StageProblem& stages = problem_.sub.stages;
  const ProblemData& data = stages.data();
  Index count = 0;
  for (Index i = first; i < end; ++i) {
    const Index t = i < stages.nx ? node - 1 : node;
    if (t < 0 || t >= problem_.live()) continue;
    const Index j = stages.layout.place(i, t);
    if (!problem_.lacks_slope(j) || data.lower[j] == data.upper[j]) continue;
    step_[j] = (point_[j] == data.upper[j] ? -1 : 1) * scales_.of_component(i);
    ++count;
  }
  if (count == 0) return Probe::kNoWayDown;
  const Probe found = count == 1 && end > first + 1 ? Probe::kNoWayDown : probe_along_step();
  fill(step_.variables(), 0);
  return found;
}

// A search that falls towards a root stalls a hair above it, where the slope still exists.
bool SuccessiveSolver::land_on_bounds() {
  const StageProblem& stages = problem_.sub.stages;
  bool has_landed = false;
  for (Index j = 0; j < stages.layout.size_of(problem_.sub.width()); ++j) {
    const double hair = kProbeLengths.back() * scales_.of_component(j / stages.layout.stride);
    for (const double bound : {stages.data().lower[j], stages.data().upper[j]}) {
      if (point_[j] == bound || std::abs(point_[j] - bound) > hair) continue;
      point_[j] = bound;
      has_landed = true;
    }
  }
  return has_landed;
}

SuccessiveSolver::Probe SuccessiveSolver::leave_roots() {
  if (search_.moves_off_roots == kMostMovesOffRoots) return Probe::kUndecided;
  const Index width = problem_.sub.width();
  fill(step_.variables(), 0);
  fill(scratch_, 0);
  bool is_undecided = false;
  for (Index node = 0; node <= problem_.live(); ++node) {
    bool has_way = false;
    for (Index i = 0; i < width; ++i) {
      const Probe found = probe_node(node, i, i + 1);
      is_undecided = is_undecided || found == Probe::kUndecided;
      has_way = has_way || found == Probe::kMoved;
    }
    if (!has_way) probe_node(node, 0, width);  // A root of a product needs all its factors.
  }
  if (max_abs(scratch_) == 0) return is_undecided ? Probe::kUndecided : Probe::kNoWayDown;
  copy(scratch_, step_.variables());
  const int shortenings = std::min(search_.moves_off_roots++, kMostShortenings);
  if (!try_step(std::pow(kShareOfLastMove, shortenings))) return Probe::kUndecided;
  accept_trial();
  return Probe::kMoved;
}

}  // namespace pipg
