#include "methods/active_set/working_set.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A row whose projection leaves less than this of its square depends on the others.
constexpr double kDependentShare = 1e-13;
// What rounding leaves in a value, as a share of its terms.
constexpr double kValueNoise = 16 * kEpsilon;
// Bounds that contradict each other by less than this many times the noise are left to the judge.
constexpr double kSlightContradiction = 1e4;

}  // namespace

WorkingSet::WorkingSet(LeastDistanceProblem& problem, Index capacity, Workspace& workspace)
    : problem_(problem),
      sizes_(problem.sizes()),
      rows_(sizes_.variables, capacity, *workspace.kernels.active_set, workspace.arena),
      members_(workspace.arena.array<Member>(capacity)),
      waiting_(workspace.arena.array<Member>(2 * capacity + 1)),
      v_(workspace.arena.zeros(padded(sizes_.variables))) {
  for (Span* vector : {&at_.value, &at_.lower, &at_.upper, &at_.multiplier})
    *vector = workspace.arena.uninitialized(sizes_.places());
  for (Span* vector : {&pending_, &reduced_, &direction_})
    *vector = workspace.arena.uninitialized(padded(capacity + 1));
}

void WorkingSet::clear() {
  rows_.clear();
  waiting_count_ = 0;
}

void WorkingSet::load(ConstSpan center) {
  problem_.load(center, v_, at_);
  fill(at_.multiplier, 0);
  waiting_count_ = 0;
  work_ = 0;
  evaluate();
}

void WorkingSet::evaluate() {
  problem_.evaluate(v_, at_.value);
  v_length_ = std::sqrt(dot(v_, v_));
  work_ += sizes_.sweep_work;
}

double WorkingSet::work_of_a_change(Index size) const {
  const auto held = static_cast<double>(size);
  return sizes_.sweep_work / 2 +
         held * (0.1 * static_cast<double>(sizes_.variables) + 0.2 * held + 10);
}

// Takes the bound out of the way of pricing.
WorkingSet::Member WorkingSet::make_member(Index place, double side, double multiplier) {
  const LeastDistanceProblem::Limit limit = problem_.limit(place);
  Member member{place, side, side > 0 ? limit.upper : limit.lower, 0, limit.linear, 0, multiplier};
  if (limit.linear == 0 && limit.quadratic > 0) {
    member.most = kInfinity;
    member.compliance = 1 / limit.quadratic;
  }
  if (limit.lower == limit.upper && limit.linear == kInfinity) member.least = -kInfinity;
  at_.lower[place] = -kInfinity;
  at_.upper[place] = kInfinity;
  member.residual = residual_of(member);
  return member;
}

double WorkingSet::residual_of(const Member& member) const {
  const double residual = at_.value[member.place] - member.bound;
  if (member.compliance == 0) return residual;
  return residual - member.compliance * (member.multiplier - member.side * member.least);
}

double WorkingSet::noise_of(const Member& member) const {
  return kValueNoise * (member.length * v_length_ + std::abs(member.bound));
}

void WorkingSet::reduce_residuals() {
  for (Index k = 0; k < size(); ++k) reduced_[k] = members_[k].residual;
  rows_.solve_transposed(reduced_);
}

// Until the end of this, the multipliers' room marks the sides that are still to be held.
void WorkingSet::adopt(View<const LeastDistanceProblem::Side> sides) {
  const Span marks = at_.multiplier;
  for (const auto [place, is_upper] : sides) marks[place] = is_upper ? 1 : -1;
  Index kept = 0;
  for (const Member& member : members_.first(size())) kept += marks[member.place] != 0 ? 1 : 0;
  if (2 * kept < size()) rows_.clear();
  fill(reduced_.first(size()), 0);
  for (Index k = size() - 1; k >= 0; --k) {
    const Member old = members_[k];
    const double side = marks[old.place];
    if (side != 0) members_[k] = make_member(old.place, side, 0);
    if (side != 0 && members_[k].compliance == old.compliance) {
      members_[k].length = old.length;
      marks[old.place] = 0;
      continue;
    }
    std::copy(&members_[k] + 1, members_.begin() + size(), &members_[k]);
    rows_.remove(k, reduced_);
  }
  fill(pending_.first(size()), 0);
  reduce_residuals();
  for (Index k = sides.size() - 1; k >= 0; --k) {
    const double side = std::exchange(marks[sides[k].place], 0);
    if (side != 0 && waiting_count_ < members_.size())
      waiting_[waiting_count_++] = make_member(sides[k].place, side, 0);
  }
}

// A bound that was given up at its full price is violated from the inside.
void WorkingSet::propose(Index place) {
  if (waiting_count_ >= members_.size()) return;
  const double multiplier = std::exchange(at_.multiplier[place], 0);
  const bool is_upper = multiplier != 0 ? multiplier > 0 : at_.value[place] > at_.upper[place];
  waiting_[waiting_count_++] = make_member(place, is_upper ? 1 : -1, multiplier);
}

// Of members that block at once, the one that is pushed hardest goes first.
void WorkingSet::test_blocker(const Member& member, Index k, double direction, Blocker& blocker) {
  const double rate = member.side * direction;
  const double now = member.side * member.multiplier;
  const double room = std::max(rate > 0 ? member.most - now : now - member.least, 0.0);
  if (!(room <= blocker.step * std::abs(rate)) || room == kInfinity || rate == 0) return;
  const double speed = std::abs(rate) * member.length;
  if (blocker.step == 0 && speed < blocker.speed) return;
  blocker = {k, room / std::abs(rate), rate > 0, speed};
}

WorkingSet::Blocker WorkingSet::find_blocker(ConstSpan direction) const {
  Blocker blocker;
  for (Index k = 0; k < size(); ++k) test_blocker(members_[k], k, direction[k], blocker);
  return blocker;
}

void WorkingSet::move(ConstSpan direction, double step) {
  for (Index k = 0; k < size(); ++k) {
    members_[k].multiplier += step * direction[k];
    pending_[k] += step * direction[k];
  }
}

// For a member whose multiplier has reached an end of its range.
void WorkingSet::pass_on(Member member, bool is_at_most) {
  const Index place = member.place;
  const LeastDistanceProblem::Limit limit = problem_.limit(place);
  if (!is_at_most && member.least == 0) {
    at_.lower[place] = limit.lower;
    at_.upper[place] = limit.upper;
    return;
  }
  member.multiplier = member.side * limit.linear;
  if (is_at_most && limit.quadratic == 0) {
    at_.multiplier[place] = member.multiplier;
    (member.side > 0 ? at_.lower : at_.upper)[place] = member.bound;
    return;
  }
  member.least = is_at_most ? limit.linear : 0;
  member.most = is_at_most ? kInfinity : limit.linear;
  member.compliance = is_at_most ? 1 / limit.quadratic : 0;
  waiting_[waiting_count_++] = member;
}

void WorkingSet::remove(Index k, bool is_at_most) {
  const Member member = members_[k];
  if (pending_[k] != 0) rows_.subtract_one(k, pending_[k], v_);
  std::copy(&members_[k] + 1, members_.begin() + size(), &members_[k]);
  std::copy(&pending_[k] + 1, pending_.begin() + size(), &pending_[k]);
  work_ += 20 + static_cast<double>(size()) * (10 + 0.3 * static_cast<double>(size() - k));
  rows_.remove(k, reduced_);
  pass_on(member, is_at_most);
}

// The member stays out, with its bound moved just past its value.
void WorkingSet::tolerate(Member member, double violation) {
  member.least = 0;
  pass_on(member, member.multiplier != 0);
  const double slack = 2 * std::abs(violation) + noise_of(member);
  at_.lower[member.place] -= slack;
  at_.upper[member.place] += slack;
}

// A dependent row changes no value, so its multiplier grows at the others' expense until one of
// them reaches its end. If none does, the bounds contradict each other. An empty row has no scale
// to tell that by, and is left to the judge.
bool WorkingSet::enter(Member member) {
  const double squared =
      rows_.finish_candidate(problem_.write_row(member.place, rows_.candidate()));
  member.length = std::sqrt(squared);
  double pending = 0;
  for (;;) {
    work_ += work_of_a_change(size());
    const Index count = size();
    const Span column = rows_.project_candidate();
    const double pivot =
        squared + member.compliance - dot(column.first(count), column.first(count));
    const double slope = member.residual - dot(column.first(count), reduced_.first(count));
    if (pivot > kDependentShare * squared) {
      if (rows_.is_full()) return false;
      rows_.append(pivot);
      members_[count] = member;
      pending_[count] = pending;
      reduced_[count] = slope * rows_.inverse_diagonal(count);
      return true;
    }
    const double sign = slope > 0 ? 1 : -1;
    for (Index k = 0; k < count; ++k) direction_[k] = -sign * column[k];
    rows_.solve(direction_);
    for (Index k = 0; k < count; ++k) {
      if (std::abs(direction_[k]) * members_[k].length < 1e-10 * member.length) direction_[k] = 0;
    }
    Blocker blocker = find_blocker(direction_);
    test_blocker(member, count, sign, blocker);
    const double noise = noise_of(member) * (blocker.member < 0 ? kSlightContradiction : 1);
    if ((std::abs(slope) <= noise || (squared == 0 && blocker.member < 0)) && pending == 0) {
      tolerate(member, slope);
      return true;
    }
    if (blocker.member < 0) return false;
    move(direction_, blocker.step);
    member.multiplier += sign * blocker.step;
    pending += sign * blocker.step;
    if (blocker.member == count) {
      rows_.subtract_one(count, pending, v_);
      pass_on(member, blocker.is_at_most);
      return true;
    }
    remove(blocker.member, blocker.is_at_most);
  }
}

bool WorkingSet::settle(double budget) {
  while (work_ < budget) {
    if (waiting_count_ > 0) {
      if (!enter(waiting_[--waiting_count_])) return false;
      continue;
    }
    const Index count = size();
    copy(reduced_.first(count), direction_.first(count));
    rows_.solve(direction_);
    const Blocker blocker = find_blocker(direction_);
    const double step = std::min(blocker.step, 1.0);
    move(direction_, step);
    for (Index k = 0; k < count; ++k) {
      members_[k].residual *= 1 - step;
      reduced_[k] *= 1 - step;
    }
    work_ += static_cast<double>(count) * (10 + 0.1 * static_cast<double>(count));
    if (step < 1) {
      remove(blocker.member, blocker.is_at_most);
      continue;
    }
    rows_.subtract(pending_, v_);
    fill(pending_.first(count), 0);
    work_ += 0.1 * static_cast<double>(count * sizes_.variables);
    return true;
  }
  return false;
}

bool WorkingSet::has_drifted() {
  bool is_off = false;
  for (Member& member : members_.first(size())) {
    member.residual = residual_of(member);
    is_off = is_off || std::abs(member.residual) > 4 * noise_of(member);
  }
  if (is_off) reduce_residuals();
  return is_off;
}

void WorkingSet::write_point(Stacked point) {
  const View<const Member> members = members_.first(size());
  for (Index k = 0; k < members.size(); ++k) {
    const Member& member = members[k];
    direction_[k] = at_.value[member.place];
    if (member.compliance == 0) at_.value[member.place] = member.bound;
    at_.multiplier[member.place] = member.multiplier;
  }
  problem_.write_point(at_, point);
  for (Index k = 0; k < members.size(); ++k) {
    at_.value[members[k].place] = direction_[k];
    at_.multiplier[members[k].place] = 0;
  }
}

}  // namespace pipg
