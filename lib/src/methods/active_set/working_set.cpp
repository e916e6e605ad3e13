#include "methods/active_set/working_set.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A row whose projection leaves less than this of its square depends on the others.
constexpr double kDependentShare = 1e-13;
// What rounding leaves in a value, as a share of its terms.
constexpr double kValueRounding = 16 * kEpsilon;
// Bounds that contradict each other by less than this many times that rounding are left to the
// termination test.
constexpr double kSlightContradiction = 1e4;

}  // namespace

WorkingSet::WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace)
    : problem_(problem),
      sizes_(problem.sizes()),
      rows_(sizes_.variables, capacity, *workspace.kernels.active_set, workspace.arena),
      active_(workspace.arena.array<ActiveConstraint>(capacity)),
      queue_(workspace.arena.array<ActiveConstraint>(2 * capacity + 1)),
      v_(workspace.arena.zeros(padded(sizes_.variables))) {
  for (Span* vector : {&at_.value, &at_.lower, &at_.upper, &at_.multiplier})
    *vector = workspace.arena.uninitialized(sizes_.places());
  for (Span* vector : {&pending_, &reduced_, &direction_})
    *vector = workspace.arena.uninitialized(padded(capacity + 1));
}

void WorkingSet::clear() {
  rows_.clear();
  queue_size_ = 0;
}

void WorkingSet::load(ConstSpan center) {
  problem_.load(center, v_, at_);
  fill(at_.multiplier, 0);
  queue_size_ = 0;
  work_ = 0;
  evaluate();
}

void WorkingSet::evaluate() {
  problem_.evaluate(v_, at_.value);
  v_length_ = std::sqrt(dot(v_, v_));
  work_ += sizes_.sweep_work;
}

double WorkingSet::work_of_a_change(Index size) const {
  const auto rows = static_cast<double>(size);
  return sizes_.sweep_work / 2 +
         rows * (0.1 * static_cast<double>(sizes_.variables) + 0.2 * rows + 10);
}

// Also hides the bound from pricing.
WorkingSet::ActiveConstraint WorkingSet::make_constraint(Index place, double side,
                                                         double multiplier) {
  const LeastDistanceProblem::Limit limit = problem_.limit(place);
  ActiveConstraint constraint{
      place, side, side > 0 ? limit.upper : limit.lower, 0, limit.linear, 0, multiplier};
  if (limit.linear == 0 && limit.quadratic > 0) {
    constraint.most = kInfinity;
    constraint.inverse_penalty = 1 / limit.quadratic;
  }
  if (limit.lower == limit.upper && limit.linear == kInfinity) constraint.least = -kInfinity;
  at_.lower[place] = -kInfinity;
  at_.upper[place] = kInfinity;
  constraint.residual = residual_of(constraint);
  return constraint;
}

double WorkingSet::residual_of(const ActiveConstraint& constraint) const {
  const double residual = at_.value[constraint.place] - constraint.bound;
  if (constraint.inverse_penalty == 0) return residual;
  return residual -
         constraint.inverse_penalty * (constraint.multiplier - constraint.side * constraint.least);
}

double WorkingSet::rounding_of(const ActiveConstraint& constraint) const {
  return kValueRounding * (constraint.length * v_length_ + std::abs(constraint.bound));
}

void WorkingSet::reduce_residuals() {
  for (Index k = 0; k < size(); ++k) reduced_[k] = active_[k].residual;
  rows_.solve_transposed(reduced_);
}

// Until the end of this, the multipliers' storage marks the sides that are still to be added.
void WorkingSet::warm_start(View<const LeastDistanceProblem::Side> sides) {
  const Span marks = at_.multiplier;
  for (const auto [place, is_upper] : sides) marks[place] = is_upper ? 1 : -1;
  Index kept = 0;
  for (const ActiveConstraint& constraint : active_.first(size()))
    kept += marks[constraint.place] != 0 ? 1 : 0;
  if (2 * kept < size()) rows_.clear();
  fill(reduced_.first(size()), 0);
  for (Index k = size() - 1; k >= 0; --k) {
    const ActiveConstraint old = active_[k];
    const double side = marks[old.place];
    if (side != 0) active_[k] = make_constraint(old.place, side, 0);
    if (side != 0 && active_[k].inverse_penalty == old.inverse_penalty) {
      active_[k].length = old.length;
      marks[old.place] = 0;
      continue;
    }
    std::copy(&active_[k] + 1, active_.begin() + size(), &active_[k]);
    rows_.remove(k, reduced_);
  }
  fill(pending_.first(size()), 0);
  reduce_residuals();
  for (Index k = sides.size() - 1; k >= 0; --k) {
    const double side = std::exchange(marks[sides[k].place], 0);
    if (side != 0 && queue_size_ < active_.size())
      queue_[queue_size_++] = make_constraint(sides[k].place, side, 0);
  }
}

// A soft bound whose multiplier sits at its linear penalty breaks complementarity when its value is
// strictly feasible, so the multiplier's sign gives the side.
void WorkingSet::enqueue(Index place) {
  if (queue_size_ >= active_.size()) return;
  const double multiplier = std::exchange(at_.multiplier[place], 0);
  const bool is_upper = multiplier != 0 ? multiplier > 0 : at_.value[place] > at_.upper[place];
  queue_[queue_size_++] = make_constraint(place, is_upper ? 1 : -1, multiplier);
}

// Of constraints that block at a zero step, the one with the largest pivot leaves first.
void WorkingSet::update_ratio_test(const ActiveConstraint& constraint, Index k, double direction,
                                   Blocking& blocking) {
  const double rate = constraint.side * direction;
  const double now = constraint.side * constraint.multiplier;
  const double room = std::max(rate > 0 ? constraint.most - now : now - constraint.least, 0.0);
  if (!(room <= blocking.step * std::abs(rate)) || room == kInfinity || rate == 0) return;
  const double speed = std::abs(rate) * constraint.length;
  if (blocking.step == 0 && speed < blocking.speed) return;
  blocking = {k, room / std::abs(rate), rate > 0, speed};
}

WorkingSet::Blocking WorkingSet::ratio_test(ConstSpan direction) const {
  Blocking blocking;
  for (Index k = 0; k < size(); ++k) update_ratio_test(active_[k], k, direction[k], blocking);
  return blocking;
}

void WorkingSet::move(ConstSpan direction, double step) {
  for (Index k = 0; k < size(); ++k) {
    active_[k].multiplier += step * direction[k];
    pending_[k] += step * direction[k];
  }
}

// For a multiplier at an end of its range. At 0 the constraint becomes inactive. At the linear
// penalty it stays violated, or moves between the penalty's linear and quadratic pieces.
void WorkingSet::cross_breakpoint(ActiveConstraint constraint, bool at_upper_end) {
  const Index place = constraint.place;
  const LeastDistanceProblem::Limit limit = problem_.limit(place);
  if (!at_upper_end && constraint.least == 0) {
    at_.lower[place] = limit.lower;
    at_.upper[place] = limit.upper;
    return;
  }
  constraint.multiplier = constraint.side * limit.linear;
  if (at_upper_end && limit.quadratic == 0) {
    at_.multiplier[place] = constraint.multiplier;
    (constraint.side > 0 ? at_.lower : at_.upper)[place] = constraint.bound;
    return;
  }
  constraint.least = at_upper_end ? limit.linear : 0;
  constraint.most = at_upper_end ? kInfinity : limit.linear;
  constraint.inverse_penalty = at_upper_end ? 1 / limit.quadratic : 0;
  queue_[queue_size_++] = constraint;
}

void WorkingSet::remove(Index k, bool at_upper_end) {
  const ActiveConstraint constraint = active_[k];
  if (pending_[k] != 0) rows_.subtract_one(k, pending_[k], v_);
  std::copy(&active_[k] + 1, active_.begin() + size(), &active_[k]);
  std::copy(&pending_[k] + 1, pending_.begin() + size(), &pending_[k]);
  work_ += 20 + static_cast<double>(size()) * (10 + 0.3 * static_cast<double>(size() - k));
  rows_.remove(k, reduced_);
  cross_breakpoint(constraint, at_upper_end);
}

// The constraint stays out, with its bound moved just past its value.
void WorkingSet::relax_bound(ActiveConstraint constraint, double violation) {
  constraint.least = 0;
  cross_breakpoint(constraint, constraint.multiplier != 0);
  const double slack = 2 * std::abs(violation) + rounding_of(constraint);
  at_.lower[constraint.place] -= slack;
  at_.upper[constraint.place] += slack;
}

// A linearly dependent row gives a purely dual step, up to the first blocking multiplier. If none
// blocks, the dual is unbounded and the bounds are infeasible. An empty row has no scale to tell
// that by, and is left to the termination test.
bool WorkingSet::add(ActiveConstraint constraint) {
  const double squared =
      rows_.finish_candidate(problem_.write_row(constraint.place, rows_.candidate()));
  constraint.length = std::sqrt(squared);
  double pending = 0;
  for (;;) {
    work_ += work_of_a_change(size());
    const Index count = size();
    const Span column = rows_.project_candidate();
    const double pivot =
        squared + constraint.inverse_penalty - dot(column.first(count), column.first(count));
    const double slope = constraint.residual - dot(column.first(count), reduced_.first(count));
    if (pivot > kDependentShare * squared) {
      if (rows_.is_full()) return false;
      rows_.append(pivot);
      active_[count] = constraint;
      pending_[count] = pending;
      reduced_[count] = slope * rows_.inverse_diagonal(count);
      return true;
    }
    const double sign = slope > 0 ? 1 : -1;
    for (Index k = 0; k < count; ++k) direction_[k] = -sign * column[k];
    rows_.solve(direction_);
    for (Index k = 0; k < count; ++k) {
      if (std::abs(direction_[k]) * active_[k].length < 1e-10 * constraint.length)
        direction_[k] = 0;
    }
    Blocking blocking = ratio_test(direction_);
    update_ratio_test(constraint, count, sign, blocking);
    const double noise =
        rounding_of(constraint) * (blocking.constraint < 0 ? kSlightContradiction : 1);
    if ((std::abs(slope) <= noise || (squared == 0 && blocking.constraint < 0)) && pending == 0) {
      relax_bound(constraint, slope);
      return true;
    }
    if (blocking.constraint < 0) return false;
    move(direction_, blocking.step);
    constraint.multiplier += sign * blocking.step;
    pending += sign * blocking.step;
    if (blocking.constraint == count) {
      rows_.subtract_one(count, pending, v_);
      cross_breakpoint(constraint, blocking.at_upper_end);
      return true;
    }
    remove(blocking.constraint, blocking.at_upper_end);
  }
}

bool WorkingSet::solve_subproblem(double budget) {
  while (work_ < budget) {
    if (queue_size_ > 0) {
      if (!add(queue_[--queue_size_])) return false;
      continue;
    }
    const Index count = size();
    copy(reduced_.first(count), direction_.first(count));
    rows_.solve(direction_);
    const Blocking blocking = ratio_test(direction_);
    const double step = std::min(blocking.step, 1.0);
    move(direction_, step);
    for (Index k = 0; k < count; ++k) {
      active_[k].residual *= 1 - step;
      reduced_[k] *= 1 - step;
    }
    work_ += static_cast<double>(count) * (10 + 0.1 * static_cast<double>(count));
    if (step < 1) {
      remove(blocking.constraint, blocking.at_upper_end);
      continue;
    }
    rows_.subtract(pending_, v_);
    fill(pending_.first(count), 0);
    work_ += 0.1 * static_cast<double>(count * sizes_.variables);
    return true;
  }
  return false;
}

bool WorkingSet::needs_refinement() {
  bool is_off = false;
  for (ActiveConstraint& constraint : active_.first(size())) {
    constraint.residual = residual_of(constraint);
    is_off = is_off || std::abs(constraint.residual) > 4 * rounding_of(constraint);
  }
  if (is_off) reduce_residuals();
  return is_off;
}

void WorkingSet::write_point(Stacked point) {
  const View<const ActiveConstraint> active = active_.first(size());
  for (Index k = 0; k < active.size(); ++k) {
    const ActiveConstraint& constraint = active[k];
    direction_[k] = at_.value[constraint.place];
    if (constraint.inverse_penalty == 0) at_.value[constraint.place] = constraint.bound;
    at_.multiplier[constraint.place] = constraint.multiplier;
  }
  problem_.write_point(at_, point);
  for (Index k = 0; k < active.size(); ++k) {
    at_.value[active[k].place] = direction_[k];
    at_.multiplier[active[k].place] = 0;
  }
}

}  // namespace pipg
