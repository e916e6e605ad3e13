#include "methods/active_set/working_set.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A row whose projection leaves less than this of its square depends on the others.
constexpr double kDependentShare = 1e-13;
// In such a row, an active row whose share is smaller than this has none but by rounding.
constexpr double kNegligibleCoefficient = 1e-10;
// What rounding leaves in a value, as a share of its terms.
constexpr double kValueRounding = 16 * kEpsilon;
// Bounds that contradict each other by less than this many times that rounding are left to the
// termination test.
constexpr double kSlightContradiction = 1e4;

constexpr Index kVectorsByRow = sizeof(Multipliers) / sizeof(double*);

}  // namespace

WorkingSet::WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace)
    : problem_(problem),
      kernels_(*workspace.kernels.active_set),
      sizes_(problem.sizes()),
      rows_(problem, sizes_, capacity, kernels_, workspace.arena),
      columns_(problem, sizes_, kernels_, workspace.arena),
      active_(workspace.arena.array<Constraint>(capacity)),
      by_row_(workspace.arena.zero_grid(kVectorsByRow, padded(capacity))),
      multipliers_{&by_row_(0, 0), &by_row_(1, 0), &by_row_(2, 0), &by_row_(3, 0),
                   &by_row_(4, 0), &by_row_(5, 0), &by_row_(6, 0)},
      queue_(workspace.arena.array<Candidate>(2 * capacity + 1)),
      v_(workspace.arena.zeros(padded(sizes_.variables))),
      unconstrained_(workspace.arena.uninitialized(sizes_.places())),
      evaluated_(workspace.arena.uninitialized(sizes_.places())),
      lower_(workspace.arena.uninitialized(sizes_.places())),
      upper_(workspace.arena.uninitialized(sizes_.places())),
      saturated_(workspace.arena.zeros(sizes_.places())),
      marks_(workspace.arena.array<signed char>(sizes_.places())),
      listed_(workspace.arena.array<int>(capacity + sizes_.soft_places)) {
  std::fill(marks_.begin(), marks_.end(), 0);
}

void WorkingSet::load(ConstSpan center) {
  limits_ = problem_.load(center, v_);
  copy(limits_.lower, lower_);
  copy(limits_.upper, upper_);
  queue_size_ = 0;
  uses_columns_ = false;
  values_ = unconstrained_;
  problem_.evaluate_unconstrained(v_, values_);
  work_ = sizes_.sweep_work;
}

// One missing column takes no longer than the sweep that it saves.
bool WorkingSet::choose_columns() {
  if (!uses_columns_ || has_saturated_ || size() > columns_.most_active()) return false;
  Index missing = -1;
  for (Index k = 0; k < size(); ++k) {
    if (columns_.has(active_[k].place)) {
      columns_.choose(k, active_[k].place);
    } else if (std::exchange(missing, k) >= 0) {
      return false;
    }
  }
  if (missing < 0) return true;
  if (!columns_.add(active_[missing].place, rows_.row(missing))) return false;
  columns_.choose(missing, active_[missing].place);
  return true;
}

void WorkingSet::evaluate() {
  values_ = evaluated_;
  if (choose_columns()) {
    columns_.evaluate(unconstrained_, {multipliers_.value, size()}, values_);
  } else {
    problem_.evaluate(v_, values_);
  }
  work_ += sizes_.sweep_work;
}

void WorkingSet::cache_column() {
  for (Index k = 0; uses_columns_ && size() <= columns_.most_active() && k < size(); ++k) {
    if (columns_.has(active_[k].place)) continue;
    columns_.add(active_[k].place, rows_.row(k));
    return;
  }
}

void WorkingSet::clear() {
  rows_.clear();
  removals_ = 0;
  if (std::exchange(has_saturated_, false)) fill(saturated_, 0);
}

void WorkingSet::forget_rows() {
  clear();
  rows_.forget_rows();
  columns_.forget();
}

double WorkingSet::work_of_a_change(Index size) const {
  const auto rows = static_cast<double>(size);
  return sizes_.sweep_work / 2 +
         rows * (0.1 * static_cast<double>(sizes_.variables) + 0.2 * rows + 10);
}

// Also hides the bound from pricing.
inline WorkingSet::Candidate WorkingSet::make_candidate(Index place, double side,
                                                        double multiplier) {
  const double lower = limits_.lower[place];
  const double upper = limits_.upper[place];
  Constraint constraint{place, side, side > 0 ? upper : lower, 0, limits_.linear_at(place), 0};
  if (constraint.most == kInfinity) {
    if (lower == upper) constraint.least = -kInfinity;
  } else if (constraint.most == 0 && limits_.quadratic[place] > 0) {
    constraint.most = kInfinity;
    constraint.inverse_penalty = 1 / limits_.quadratic[place];
  }
  lower_[place] = -kInfinity;
  upper_[place] = kInfinity;
  return {constraint, multiplier, residual_of(constraint, multiplier)};
}

inline double WorkingSet::residual_of(const Constraint& constraint, double multiplier) const {
  const double residual = values_[constraint.place] - constraint.bound;
  if (constraint.inverse_penalty == 0) return residual;
  return residual - constraint.inverse_penalty * (multiplier - constraint.side * constraint.least);
}

double WorkingSet::rounding_of(double bound, double row_length, double v_length) const {
  return kValueRounding * (row_length * v_length + std::abs(bound));
}

inline void WorkingSet::set_active(Index k, const Candidate& candidate) {
  active_[k] = candidate;
  const bool is_upper = candidate.side > 0;
  multipliers_.value[k] = candidate.multiplier;
  multipliers_.least[k] = is_upper ? candidate.least : -candidate.most;
  multipliers_.most[k] = is_upper ? candidate.most : -candidate.least;
  multipliers_.residual[k] = candidate.residual;
}

void WorkingSet::erase(Index k) {
  rows_.remove(k);
  ++removals_;
  const Index last = size();
  active_[k] = active_[last];
  for (Index i = 0; i < kVectorsByRow; ++i) by_row_(i, k) = by_row_(i, last);
  multipliers_.residual[last] = 0;
}

// Renews the constraints before `end`, downwards, while they are hard bounds on the same side and
// at the same level as at the last sample. Returns the first that is not, or -1.
Index WorkingSet::renew_unchanged(Index end) {
  if (!limits_.linear.empty()) return end - 1;
  // Copies, since a store to a mark could change any member.
  const View<const Constraint> active = active_;
  const View<signed char> marks = marks_;
  const ConstSpan values = values_;
  const Span lower = lower_;
  const Span upper = upper_;
  const Multipliers multipliers = multipliers_;
  Index k = end - 1;
  for (; k >= 0; --k) {
    const Constraint own = active[k];
    const bool is_upper = own.side > 0;
    if (own.least != 0 || marks[own.place] != (is_upper ? 1 : -1) ||
        own.bound != (is_upper ? upper : lower)[own.place])
      break;
    marks[own.place] = 0;
    lower[own.place] = -kInfinity;
    upper[own.place] = kInfinity;
    multipliers.value[k] = multipliers.pending[k] = 0;
    multipliers.residual[k] = values[own.place] - own.bound;
  }
  return k;
}

// Rows whose places are marked stay, and the other marked ones among `sides` are queued.
void WorkingSet::take_marked(View<const Side> sides) {
  const auto has_bound = [&](Index place, int side) {
    return side > 0 ? limits_.upper[place] < kInfinity
                    : side < 0 && limits_.lower[place] > -kInfinity;
  };
  for (Index k = renew_unchanged(size()); k >= 0; k = renew_unchanged(k)) {
    const Index place = active_[k].place;
    if (const int side = marks_[place]; has_bound(place, side)) {
      const Candidate renewed = make_candidate(place, side, 0);
      if (renewed.inverse_penalty == active_[k].inverse_penalty) {
        set_active(k, renewed);
        multipliers_.pending[k] = 0;
        marks_[place] = 0;
        continue;
      }
      queue_[queue_size_++] = renewed;
    }
    marks_[place] = 0;
    erase(k);
  }
  rows_.reduce({multipliers_.residual, padded(size())});
  for (Index k = sides.size() - 1; k >= 0; --k) {
    const Index place = sides[k].place;
    if (const int side = std::exchange(marks_[place], 0);
        has_bound(place, side) && queue_size_ < active_.size())
      queue_[queue_size_++] = make_candidate(place, side, 0);
  }
}

void WorkingSet::warm_start(View<const Side> sides) {
  for (const auto [place, is_upper] : sides) marks_[place] = is_upper ? 1 : -1;
  Index kept = 0;
  for (const Constraint& constraint : active_.first(size()))
    kept += marks_[constraint.place] != 0 ? 1 : 0;
  if (2 * kept < size()) clear();
  if (std::exchange(has_saturated_, false)) fill(saturated_, 0);
  take_marked(sides);
}

void WorkingSet::resume(Index back, View<Side> room) {
  Index count = 0;
  const View<signed char> marks = marks_;
  const auto mark = [&](Index place, bool is_upper) {
    if (place < 0) return;
    if (marks[place] == 0) room[count++] = {place, is_upper};
    marks[place] = is_upper ? 1 : -1;
  };
  const View<const Constraint> active = active_.first(size());
  for (const Constraint& own : active) marks[own.place] = static_cast<signed char>(own.side);
  for (const Constraint& own : active) mark(own.place - back, own.side > 0);
  for (Index place = 0; has_saturated_ && place < saturated_.size(); ++place) {
    if (saturated_[place] != 0) mark(place - back, std::exchange(saturated_[place], 0) > 0);
  }
  has_saturated_ = false;
  uses_columns_ = true;
  take_marked(room.first(count));
}

// A soft bound whose multiplier sits at its linear penalty breaks complementarity when its value is
// strictly feasible, so the multiplier's sign gives the side.
void WorkingSet::enqueue(Index place) {
  if (queue_size_ >= active_.size()) return;
  const double multiplier = std::exchange(saturated_[place], 0);
  const bool is_upper = multiplier != 0 ? multiplier > 0 : values_[place] > upper_[place];
  queue_[queue_size_++] = make_candidate(place, is_upper ? 1 : -1, multiplier);
}

// For a multiplier at an end of its range. At 0 the constraint becomes inactive. At the linear
// penalty it stays violated, or moves between the penalty's linear and quadratic pieces.
void WorkingSet::cross_breakpoint(Candidate candidate, bool at_upper_end) {
  const Index place = candidate.place;
  if (!at_upper_end && candidate.least == 0) {
    lower_[place] = limits_.lower[place];
    upper_[place] = limits_.upper[place];
    return;
  }
  const double linear = limits_.linear[place];
  const double quadratic = limits_.quadratic[place];
  candidate.multiplier = candidate.side * linear;
  if (at_upper_end && quadratic == 0) {
    saturated_[place] = candidate.multiplier;
    has_saturated_ = true;
    (candidate.side > 0 ? lower_ : upper_)[place] = candidate.bound;
    return;
  }
  candidate.least = at_upper_end ? linear : 0;
  candidate.most = at_upper_end ? kInfinity : linear;
  candidate.inverse_penalty = at_upper_end ? 1 / quadratic : 0;
  queue_[queue_size_++] = candidate;
}

void WorkingSet::remove_blocking(Index k) {
  const Candidate candidate{active_[k], multipliers_.value[k], multipliers_.residual[k]};
  const bool at_upper_end = candidate.side * multipliers_.direction[k] > 0;
  if (multipliers_.pending[k] != 0) rows_.subtract_one(k, multipliers_.pending[k], v_);
  work_ += 20 + static_cast<double>(size()) * (10 + 0.3 * static_cast<double>(size() - k));
  erase(k);
  cross_breakpoint(candidate, at_upper_end);
}

// The constraint stays out, with its bound moved just past its value.
void WorkingSet::relax_bound(Candidate candidate, double slack) {
  candidate.least = 0;
  cross_breakpoint(candidate, candidate.multiplier != 0);
  lower_[candidate.place] -= slack;
  upper_[candidate.place] += slack;
}

Blocking WorkingSet::find_dual_step(const Candidate& candidate, double length, double sign) {
  const Index count = size();
  const Span direction(multipliers_.direction, padded(count));
  rows_.express_candidate(-sign, direction);
  for (Index k = 0; k < count; ++k) {
    if (std::abs(direction[k]) * multipliers_.length[k] < kNegligibleCoefficient * length)
      direction[k] = 0;
  }
  const Blocking blocking = kernels_.ratio_test(multipliers_, count);
  const double now = candidate.side * candidate.multiplier;
  const double room =
      std::max(candidate.side * sign > 0 ? candidate.most - now : now - candidate.least, 0.0);
  return room <= blocking.step && room < kInfinity ? Blocking{count, room} : blocking;
}

// A linearly dependent row gives a purely dual step, up to the first blocking multiplier. If none
// blocks, the dual is unbounded and the bounds are infeasible. An empty row has no scale to tell
// that by, and is left to the termination test.
bool WorkingSet::add(Candidate candidate) {
  rows_.choose_candidate(candidate.place);
  double pending = 0;
  for (;;) {
    work_ += work_of_a_change(size());
    const Index count = size();
    const auto [squared, projected, explained] = rows_.project_candidate();
    const double length = std::sqrt(squared);
    const double pivot = squared + candidate.inverse_penalty - projected;
    const double slope = candidate.residual - explained;
    if (pivot > kDependentShare * squared) {
      if (rows_.is_full()) return false;
      rows_.append(pivot, slope);
      set_active(count, candidate);
      multipliers_.pending[count] = pending;
      multipliers_.length[count] = length;
      return true;
    }
    const double sign = slope > 0 ? 1 : -1;
    const auto [blocking, step] = find_dual_step(candidate, length, sign);
    const double rounding = rounding_of(candidate.bound, length, std::sqrt(dot(v_, v_)));
    const double noise = rounding * (blocking < 0 ? kSlightContradiction : 1);
    if ((std::abs(slope) <= noise || (squared == 0 && blocking < 0)) && pending == 0) {
      relax_bound(candidate, 2 * std::abs(slope) + rounding);
      return true;
    }
    if (blocking < 0) return false;
    for (double* moved : {multipliers_.value, multipliers_.pending})
      add_scaled(step, {multipliers_.direction, count}, {moved, count});
    candidate.multiplier += sign * step;
    pending += sign * step;
    if (blocking == count) {
      rows_.subtract_one(count, pending, v_);
      cross_breakpoint(candidate, candidate.side * sign > 0);
      return true;
    }
    remove_blocking(blocking);
  }
}

bool WorkingSet::solve_subproblem(double budget) {
  while (work_ < budget) {
    if (queue_size_ > 0) {
      if (!add(queue_[--queue_size_])) return false;
      continue;
    }
    const Index count = size();
    if (count == 0) return true;
    const Blocking blocking = kernels_.step_to_minimizer(rows_.factor(), multipliers_);
    work_ += static_cast<double>(count) * (10 + 0.1 * static_cast<double>(count));
    if (blocking.constraint >= 0) {
      remove_blocking(blocking.constraint);
      continue;
    }
    const Span pending(multipliers_.pending, count);
    rows_.subtract(pending, v_);
    fill(pending, 0);
    work_ += 0.1 * static_cast<double>(count * sizes_.variables);
    return true;
  }
  return false;
}

bool WorkingSet::needs_refinement() {
  const Index count = size();
  if (count == 0) return false;
  const double v_length = std::sqrt(dot(v_, v_));
  const Span residuals(multipliers_.residual, padded(count));
  bool is_off = false;
  for (Index k = 0; k < count; ++k) {
    residuals[k] = residual_of(active_[k], multipliers_.value[k]);
    is_off |= std::abs(residuals[k]) >
              4 * rounding_of(active_[k].bound, multipliers_.length[k], v_length);
  }
  if (!is_off) return false;
  rows_.reduce(residuals);
  uses_columns_ = false;  // Their sum may cancel, where a sweep is true to v.
  return true;
}

void WorkingSet::write_point(Stacked point) {
  const View<const Constraint> active = active_.first(size());
  Index count = 0;
  for (Index place = 0; has_saturated_ && place < saturated_.size(); ++place) {
    if (saturated_[place] != 0) listed_[count++] = static_cast<int>(place);
  }
  for (Index k = 0; k < active.size(); ++k) {
    const Constraint& constraint = active[k];
    if (constraint.inverse_penalty == 0) values_[constraint.place] = constraint.bound;
    saturated_[constraint.place] = multipliers_.value[k];
    listed_[count++] = static_cast<int>(constraint.place);
  }
  problem_.write_point({values_, saturated_, listed_.first(count)}, point);
  for (const Constraint& constraint : active) saturated_[constraint.place] = 0;
}

}  // namespace pipg
