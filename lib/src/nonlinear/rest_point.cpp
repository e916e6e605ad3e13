#include "nonlinear/rest_point.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A sample may leave the search unfinished, since the next one carries on.
constexpr int kMostRestSteps = 10;
constexpr int kMostRestHalvings = 20;
constexpr double kTrustedBend = 0.5;
constexpr double kNegligibleBend = 1e-2;
constexpr double kRestAccuracy = 1e-7;

}  // namespace

RestPoint::RestPoint(ShootingProblem& problem, NonlinearModel& model)
    : problem_(problem),
      schedule_(problem.window.schedule),
      plant_(model.plant),
      point_(schedule_.nx + schedule_.nu),
      way_(point_.size()),
      trial_(point_.size()),
      next_(schedule_.nx) {
  const auto [state, input] = model.operating_point();
  point_ << state, input;
}

NonlinearPlant::Node RestPoint::node_at(const Vector& point) const {
  const Index last = schedule_.live() - 1;
  return {ConstSpan(point).first(schedule_.nx), ConstSpan(point).from(schedule_.nx),
          schedule_.d.at(last), static_cast<double>(schedule_.sample + last)};
}

bool RestPoint::write_linearization() {
  plant_.linearize(node_at(point_), kRestAccuracy);
  next_ = plant_.next;
  plant_.next.noalias() -= plant_.a.lazyProduct(point_.head(schedule_.nx));
  plant_.next.noalias() -= plant_.b.lazyProduct(point_.tail(schedule_.nu));
  if (!plant_.next.allFinite()) return false;
  schedule_.a.assign(plant_.a);
  schedule_.b.assign(plant_.b);
  schedule_.h.assign(plant_.next);
  return true;
}

double RestPoint::measure_bend() {
  const Index nx = schedule_.nx;
  plant_.advance(node_at(trial_), 1, kRestAccuracy);
  if (!plant_.next.allFinite()) return kInfinity;
  double bend = 0;
  for (Index i = 0; i < nx; ++i) {
    double error = plant_.next[i] - next_[i];
    double foreseen = 0;
    for (Index j = 0; j < point_.size(); ++j) {
      const double slope = j < nx ? plant_.a(i, j) : plant_.b(i, j - nx);
      const double move = trial_[j] - point_[j];
      error -= slope * move;
      foreseen += std::abs((i == j ? slope - 1 : slope) * move);
    }
    if (std::abs(error) > plant_.allowed_error(i, trial_[i], 10 * kRestAccuracy))
      bend = std::max(bend, std::abs(error) / foreseen);
  }
  return bend;
}

// Whole steps would swing for ever across an actuator that saturates.
bool RestPoint::step_to_target() {
  const Span state = Span(way_).first(schedule_.nx);
  const Span input = Span(way_).from(schedule_.nx);
  copy(schedule_.state_target, state);
  copy(schedule_.input_target.at(schedule_.live() - 1), input);
  problem_.window.project_input(input);
  problem_.remove_bias(state, input);
  way_ -= point_;
  for (int halvings = 0; halvings <= kMostRestHalvings; ++halvings) {
    trial_ = point_ + std::ldexp(1.0, -halvings) * way_;
    const double bend = measure_bend();
    // Where a slope vanishes no step is short enough, and any gives it one.
    if (bend > kTrustedBend && (halvings < kMostRestHalvings || !plant_.next.allFinite())) continue;
    point_.swap(trial_);
    return halvings == 0 && bend <= kNegligibleBend;
  }
  return true;
}

void RestPoint::follow() {
  for (int step = 0; step < kMostRestSteps; ++step) {
    const bool is_defined = write_linearization();
    problem_.window.refresh();
    if (!is_defined || step_to_target()) return;
  }
}

}  // namespace pipg
