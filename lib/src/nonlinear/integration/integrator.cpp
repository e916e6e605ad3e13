#include "nonlinear/integration/integrator.hpp"

#include <numbers>
#include <numeric>

namespace pipg {
namespace {

// A new input sets off the fast modes, so the first half of the implicit steps grow by this factor,
// or by less where they are many. A check starts with more such steps, to see a transient that the
// grid has stepped over.
constexpr double kGrowthOfFirstSteps = 3;
constexpr double kMostTriplings = 14;
constexpr Index kGrowingStepsOfCheck = 9;
// A lane whose events follow each other within this share of a step slides along a switch.
constexpr double kInstantEvent = 1e-9;
constexpr int kMostInstantEvents = 3;
// The midpoint rule on this many pieces gives the curvature to about a percent, which is all that
// Newton's method needs. The first derivatives stay exact.
constexpr Index kPiecesOfCurvature = 4;

}  // namespace

Integrator::Integrator(Equations& equations)
    : equations_(equations),
      points_(equations, arena_),
      sensitivities_(points_, arena_),
      explicit_rule_(points_, sensitivities_, arena_),
      implicit_rule_(points_, sensitivities_, arena_),
      events_(points_, arena_),
      saltation_(points_, sensitivities_, arena_),
      room_for_ends_(arena_.uninitialized(2 * points_.most_steps + kStepsOfPulseSearch +
                                          kGrowingStepsOfCheck)),
      lengths_(arena_.array<Pack>(points_.capacity)),
      errors_(arena_.zeros(equations.registers.size())) {
  for (View<Pack>* packs : {&travel_, &coarse_, &adjoints_})
    *packs = arena_.array<Pack>(points_.outputs);
}

void Integrator::lay_out(IntegrationGrid grid, double length, Purpose purpose) {
  const bool is_check = purpose == Purpose::kCheck;
  const Index added = grid.is_implicit && is_check ? kGrowingStepsOfCheck : 0;
  const Index growing = grid.is_implicit ? grid.steps / 2 : 0;
  const Index steps = grid.steps + added;
  // The error of growing steps falls only with their ratio, so a check must have a lesser one.
  const double power =
      std::min(is_check ? 0.5 : 1, kMostTriplings / std::max(static_cast<double>(growing), 1.0));
  const double growth =
      power == 1 || growing == 0 ? kGrowthOfFirstSteps : std::pow(kGrowthOfFirstSteps, power);
  ends_ = room_for_ends_.first(steps);
  // A periodic forcing may look the same at all points of two even grids.
  const double skew = is_check ? 0.1 * std::numbers::sqrt2 : 0;
  for (Index k = steps - 1; k >= 0; --k) {
    ends_[k] = k < added + growing ? ends_[k + 1] / (k < added ? kGrowthOfFirstSteps : growth)
               : k % 2 == 0        ? 1 + skew
                                   : 1 - skew;
  }
  std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
  const double whole = ends_[steps - 1];
  for (double& end : ends_) end = end / whole * length;
  grid_ = grid;
}

void Integrator::try_step(const RuleStep& step) {
  grid_.is_implicit ? implicit_rule_.step(step) : explicit_rule_.step(step);
}

void Integrator::accept_step(const RuleStep& step) {
  for (Index i = 0; i < points_.outputs; ++i) {
    points_.change[i] += points_.increment[i];
    travel_[i] += points_.motion[i];
  }
  if (step.record >= 0) lengths_[taken_] = step.length;
  ++taken_;
}

PIPG_VECTORIZED void Integrator::sweep(IntegrationGrid grid, double length, Purpose purpose) {
  lay_out(grid, length, purpose);
  for (const View<Pack>& packs : {points_.change, travel_, points_.gaps}) clear(packs);
  taken_ = 0;
  const bool records = purpose == Purpose::kRecords;
  if (!equations_.switches.empty()) return sweep_with_events(records);
  double elapsed = 0;
  for (const double end : ends_) {
    const RuleStep step{position + elapsed, Pack::of(end - elapsed), records ? taken_ : -1};
    try_step(step);
    accept_step(step);
    elapsed = end;
  }
}

// A branch may be undefined just past its switch, as a root is. Such a lane follows its natural
// modes.
void Integrator::try_held_step(const RuleStep& step, const Pack& held) {
  Pack& are_held = equations_.registers[equations_.switches.are_held] = held;
  try_step(step);
  Pack gaps{};
  for (const Pack& part : points_.increment) gaps += part * 0;
  bool has_changed = false;
  for (Index k = 0; k < Pack::kStages; ++k) {
    if (gaps[k] == 0 || held[k] == 0) continue;
    are_held.set(k, 0);
    has_changed = true;
  }
  if (has_changed) try_step(step);
}

// An event cuts a lane's step in two, so each lane goes through the grid at its own pace.
void Integrator::sweep_with_events(bool records) {
  Pack& are_held = equations_.registers[equations_.switches.are_held];
  std::array<Index, Pack::kStages> done{};
  std::array<int, Pack::kStages> instant_events{};
  Index events_left = points_.capacity - points_.most_steps;
  Pack elapsed{};
  events_.choose_modes(position, Pack::of(1));
  while (*std::min_element(done.begin(), done.end()) < ends_.size()) {
    RuleStep step{position + elapsed, Pack{}, records ? taken_ : -1};
    Pack held{};
    for (Index k = 0; k < Pack::kStages; ++k) {
      if (done[k] < ends_.size()) step.length.set(k, std::max(ends_[done[k]] - elapsed[k], 0.0));
      held.set(k, events_left > 0 && instant_events[k] < kMostInstantEvents ? 1 : 0);
    }
    try_held_step(step, held);
    Pack share = Pack::of(1);
    if (events_.begin_search(step)) {
      --events_left;
      while (events_.propose(share)) {
        const RuleStep trial{step.position, step.length * share, step.record};
        try_step(trial);
        events_.note_trial(trial, share);
      }
      step.length = step.length * share;
      try_step(step);
    }
    if (records) saltation_.record_modes(taken_);
    accept_step(step);
    elapsed += step.length;
    Pack renewed{};
    bool renews = false;
    for (Index k = 0; k < Pack::kStages; ++k) {
      const bool has_event = events_.crossed[k] >= 0;
      instant_events[k] = has_event && share[k] < kInstantEvent ? instant_events[k] + 1 : 0;
      done[k] += has_event ? 0 : 1;
      renewed.set(k, has_event || are_held[k] == 0 ? 1 : 0);
      renews = renews || renewed[k] != 0;
    }
    if (renews) events_.choose_modes(position + elapsed, renewed);
    if (records) saltation_.record_event(step.record, position + elapsed, events_.crossed);
  }
  are_held = Pack{};
}

void Integrator::advance(IntegrationGrid grid, double length) {
  sweep(grid, length, Purpose::kValues);
}

Index Integrator::lump_hessians(Index first, Index end) {
  const Index middle = (first + end) / 2;
  const Index stages = grid_.is_implicit ? Radau::kStages : explicit_rule_.stages();
  const Index to =
      middle * RatePoints::kPerStep + (grid_.is_implicit ? Radau::kMiddle : RungeKutta::kMiddle);
  for (Index point = first * RatePoints::kPerStep; point < end * RatePoints::kPerStep; ++point) {
    if (point != to && point % RatePoints::kPerStep < stages) points_.merge_hessians(point, to);
  }
  return middle;
}

void Integrator::differentiate(IntegrationGrid grid, View<const Pack> weights) {
  const bool has_events = !equations_.switches.empty();
  const bool has_curvature = !weights.empty() && (has_events || !points_.rates.hessian.empty());
  sweep(grid, 1, Purpose::kRecords);
  std::copy(weights.begin(), weights.end(), adjoints_.begin());
  for (Index k = taken_ - 1; has_curvature && k >= 0; --k) {
    const RuleStep step{{}, lengths_[k], k};
    if (has_events) {
      saltation_.step_back(k, adjoints_);
      saltation_.load_modes(k);
    }
    grid.is_implicit ? implicit_rule_.step_back(step, adjoints_)
                     : explicit_rule_.step_back(step, adjoints_);
  }
  sensitivities_.start();
  const bool lumps = has_curvature && sensitivities_.is_wide() && taken_ >= kPiecesOfCurvature;
  for (Index k = 0, piece = 0, middle = -1; k < taken_; ++k) {
    if (lumps && k == piece * taken_ / kPiecesOfCurvature)
      middle = lump_hessians(k, ++piece * taken_ / kPiecesOfCurvature);
    const CurvedPoints curved = k == middle               ? CurvedPoints::kMiddle
                                : has_curvature && !lumps ? CurvedPoints::kAll
                                                          : CurvedPoints::kNone;
    const RuleStep step{{}, lengths_[k], k};
    grid.is_implicit ? implicit_rule_.differentiate(step, curved)
                     : explicit_rule_.differentiate(step, curved);
    if (has_events) saltation_.differentiate(k, has_curvature);
  }
  if (has_events) equations_.registers[equations_.switches.are_held] = Pack{};
}

void Integrator::load_start() {
  for (Index i = 0; i < points_.nx; ++i) points_.state(i) = points_.start[i];
  equations_.registers[equations_.position] = position;
}

void Integrator::bound_roundings(Span roundings) {
  load_start();
  points_.rates.find_outputs.run(equations_.registers);
  points_.rates.find_outputs.bound_errors(equations_.registers, errors_);
  for (Index i = 0; i < points_.nx; ++i) roundings[i] = errors_[points_.rates.outputs[i]];
}

// A value that is not finite spreads to others, so the first one is the cause.
std::pair<Index, double> Integrator::find_undefined(Index lane) {
  IntegrationGrid grid;
  if (refine(grid, false, {.of_travel = 0.1, .of_size = 1e-9, .least = 1e-300}) < kInfinity &&
      equations_.is_continuous)
    return {-1, 0};
  sweep({points_.most_steps, false}, 1, Purpose::kRecords);
  for (Index point = 0; point < taken_ * RatePoints::kPerStep; ++point) {
    if (point % RatePoints::kPerStep >= explicit_rule_.stages()) continue;
    points_.load(point);
    points_.rates.find_outputs.run(equations_.registers);
    for (Index i = 0; i < points_.outputs; ++i) {
      if (!std::isfinite(points_.rate(i)[lane])) return {i, points_.rate(i)[lane]};
    }
  }
  return {-1, 0};
}

}  // namespace pipg
