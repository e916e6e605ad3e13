#include "nonlinear/integration/event_locator.hpp"

namespace pipg {
namespace {

// Of a step. It ends just past the switch, so that the natural modes there are the new ones.
constexpr double kOvershootOfEvent = 1e-12;
constexpr int kMostEventTrials = 60;

}  // namespace

EventLocator::EventLocator(RatePoints& points, Arena& arena)
    : points_(points),
      switches_(points.equations.switches),
      registers_(points.equations.registers) {
  for (auto* pair : {&ranges_, &arguments_}) {
    for (View<Pack>& packs : *pair) packs = arena.array<Pack>(std::ssize(switches_.all));
  }
}

void EventLocator::choose_modes(const Pack& position, const Pack& marks) {
  for (Index i = 0; i < points_.nx; ++i) points_.state(i) = points_.start[i] + points_.change[i];
  registers_[points_.equations.position] = position;
  registers_[switches_.are_held] = Pack{};
  switches_.find_natural_modes.run(registers_);
  for (Index j = 0; const Switches::Switch& own : switches_.all) {
    for (Index k = 0; k < Pack::kStages; ++k) {
      if (marks[k] == 0) continue;
      const double mode = registers_[own.natural_mode][k];
      const auto [least, most] =
          range_of(own.operation, mode, own.right_operand, points_.equations.data());
      registers_[own.mode].set(k, mode);
      ranges_[0][j].set(k, least);
      ranges_[1][j].set(k, most);
    }
    ++j;
  }
}

void EventLocator::find_arguments(const Pack& position, bool after_step) {
  const RatePoints& p = points_;
  for (Index i = 0; i < p.nx; ++i)
    points_.state(i) = p.start[i] + (after_step ? p.change[i] + p.increment[i] : p.change[i]);
  registers_[p.equations.position] = position;
  switches_.arguments.find_outputs.run(registers_);
}

bool EventLocator::is_outside(Index lane) const {
  for (Index j = 0; const Symbol argument : switches_.arguments.outputs) {
    const double value = registers_[argument][lane];
    if (value < ranges_[0][j][lane] || value > ranges_[1][j][lane]) return true;
    ++j;
  }
  return false;
}

void EventLocator::keep_arguments(Index side, Index lane) {
  for (Index j = 0; const Symbol argument : switches_.arguments.outputs)
    arguments_[side][j++].set(lane, registers_[argument][lane]);
}

bool EventLocator::begin_search(const RuleStep& step) {
  find_arguments(step.position + step.length, true);
  crossed = Pack::of(-1);
  bool has_crossed = false;
  for (Index k = 0; k < Pack::kStages; ++k) {
    brackets_[k] = {.overshoot = kOvershootOfEvent};
    if (registers_[switches_.are_held][k] == 0 || step.length[k] == 0 || !is_outside(k)) continue;
    has_crossed = true;
    crossed.set(k, 0);
    keep_arguments(1, k);
  }
  if (!has_crossed) return false;
  find_arguments(step.position, false);
  for (Index k = 0; k < Pack::kStages; ++k) keep_arguments(0, k);
  trials_ = 0;
  return true;
}

bool EventLocator::propose(Pack& share) {
  bool is_open = false;
  for (Index k = 0; k < Pack::kStages; ++k) {
    const Bracket& bracket = brackets_[k];
    share.set(k, bracket.outside);
    if (crossed[k] < 0) continue;
    double plain = 1;
    double weighted = 1;
    for (Index j = 0; j < ranges_[0].size(); ++j) {
      const double beyond = arguments_[1][j][k];
      const double edge = std::min(std::max(beyond, ranges_[0][j][k]), ranges_[1][j][k]);
      const double after = std::abs(beyond - edge);
      if (!(after > 0)) continue;
      const double before = std::max((edge - arguments_[0][j][k]) * (beyond > edge ? 1 : -1), 0.0);
      if (before / (before + after) <= plain) crossed.set(k, static_cast<double>(j));
      plain = std::min(plain, before / (before + after));
      weighted = std::min(weighted, bracket.weights[0] * before /
                                        (bracket.weights[0] * before + bracket.weights[1] * after));
    }
    const double width = bracket.outside - bracket.inside;
    if ((1 - plain) * width <= 4 * bracket.overshoot || trials_ == kMostEventTrials) continue;
    is_open = true;
    share.set(k, std::min(bracket.inside + weighted * width + bracket.overshoot,
                          bracket.outside - bracket.overshoot));
  }
  ++trials_;
  return is_open;
}

void EventLocator::note_trial(const RuleStep& trial, const Pack& share) {
  find_arguments(trial.position + trial.length, true);
  for (Index k = 0; k < Pack::kStages; ++k) {
    Bracket& bracket = brackets_[k];
    if (share[k] == bracket.outside) continue;
    const int side = is_outside(k) ? 1 : 0;
    // Far from the origin, rounding hides so small a move.
    if (side == 0 && share[k] - bracket.inside <= 2 * bracket.overshoot) bracket.overshoot *= 16;
    (side == 0 ? bracket.inside : bracket.outside) = share[k];
    bracket.weights[side] = 1;
    if (std::exchange(bracket.last_side, side) == side) bracket.weights[1 - side] /= 2;
    keep_arguments(side, k);
  }
}

}  // namespace pipg
