#include "mpc/transcription/updates.hpp"

#include "mpc/problem/obstacles.hpp"
#include "problem/convexity.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

Index count_of(const Track& track, const MatrixView& entries) {
  return entries.cols() / track.cols();
}

// The last is held.
MatrixView entry_of(const Track& track, const MatrixView& entries, Index k) {
  return entries.middleCols(std::min(k, count_of(track, entries) - 1) * track.cols(), track.cols());
}

// One or more of the track's entries must stand side by side.
void require_entries(const Where& where, const Track& track, const MatrixView& entries) {
  const bool is_whole = entries.cols() > 0 && entries.cols() % track.cols() == 0;
  require_matrix(where, entries, track.rows(), is_whole ? entries.cols() : track.cols());
}

void assign_weights(Track& track, const MatrixView& weights, Index first = 0) {
  const Span room = track.assign(weights, first);
  const Index size = track.rows() * track.rows();
  for (Index start = 0; start < room.size(); start += size) {
    symmetrize({room.part(start, size), track.rows(), track.rows()});
  }
}

void require_row(const Where& where, bool exists, double bound) {
  if (exists || std::isinf(as_bound(bound))) return;
  where.fail(
      "expected an infinite bound, as at set-up; give it a finite one there to change it later");
}

}  // namespace

Updates::Updates(MpcWindow& window) : window_(window), schedule_(window.schedule) {
  Arena& arena = window.workspace.arena;
  if (window.problem.dynamics.continuous) hold_.emplace(schedule_.nx, schedule_.nu, arena);
  if (schedule_.continuous_e.is_given())
    hold_of_e_.emplace(schedule_.nx, schedule_.e.cols(), arena);
  const Index widest = std::max({schedule_.nx, schedule_.nu, schedule_.q.rows()});
  scratch_ = arena.uninitialized(convexity_scratch_size(widest));
}

void Updates::set_dynamics(const MatrixView& a, const MatrixView& b, const MatrixView& h) {
  const Where where(hold_ ? "dynamics.continuous" : "dynamics.discrete");
  require_entries(where / "A", schedule_.a, a);
  require_entries(where / "B", schedule_.b, b);
  if (h.size() > 0) require_entries(where / "h", schedule_.h, h);
  if (hold_) return hold_dynamics(a, b, h);
  window_.cost.require_terminal(entry_of(schedule_.a, a, last()), entry_of(schedule_.b, b, last()),
                                schedule_.q.matrix(last()), schedule_.r.matrix(last()));
  schedule_.a.assign(a);
  schedule_.b.assign(b);
  if (h.size() > 0) {
    schedule_.h.assign(h);
  } else {
    fill(schedule_.h.replace(1), 0);
  }
}

// Any entry may overflow, so all are discretised once before the first is kept.
void Updates::hold_dynamics(const MatrixView& a, const MatrixView& b, const MatrixView& h) {
  Schedule& now = schedule_;
  const Index count = std::max({count_of(now.a, a), count_of(now.b, b), h.cols()});
  const auto compute = [&](Index k) {
    const ConstSpan drift =
        h.size() > 0 ? ConstSpan(entry_of(now.h, h, k).data(), now.nx) : ConstSpan();
    hold_->compute(entry_of(now.a, a, k), entry_of(now.b, b, k), drift, window_.problem.dt);
  };
  for (Index k = 0; k < count; ++k) {
    compute(k);
    if (k != std::min(last(), count - 1)) continue;
    window_.cost.require_terminal(hold_->a(), hold_->b(), now.q.matrix(last()),
                                  now.r.matrix(last()));
  }
  if (hold_of_e_) hold_disturbances(a);
  const Grid of_a(now.a.replace(count), count, now.nx * now.nx);
  const Grid of_b(now.b.replace(count), count, now.nx * now.nu);
  const Grid of_h(now.h.replace(count), count, now.nx);
  for (Index k = 0; k < count; ++k) {
    if (count > 1) compute(k);
    copy(hold_->a(), of_a.row(k));
    copy(hold_->b(), of_b.row(k));
    copy(hold_->h(), of_h.row(k));
  }
}

// An E that outlasts the new A is cut at the horizon, as a list from a setter would be.
void Updates::hold_disturbances(const MatrixView& a) {
  Schedule& now = schedule_;
  const Track& given = now.continuous_e;
  const Index count = std::max(count_of(now.a, a), std::min(given.remaining(), now.horizon));
  const auto compute = [&](Index k) {
    hold_of_e_->compute(entry_of(now.a, a, k), given.matrix(k), {}, window_.problem.dt);
  };
  for (Index k = 0; k < count; ++k) compute(k);
  const Grid of_e(now.e.replace(count), count, now.nx * now.e.cols());
  for (Index k = 0; k < count; ++k) {
    if (count > 1) compute(k);
    copy(hold_of_e_->b(), of_e.row(k));
  }
}

void Updates::require_weights(const Where& where, const Track& track,
                              const MatrixView& weights) const {
  require_entries(where, track, weights);
  const Index count = count_of(track, weights);
  const Where list = where / "per_stage";
  for (Index k = 0; k < count; ++k) {
    require_convex(count > 1 ? list[k] : where, entry_of(track, weights, k), scratch_);
  }
}

void Updates::set_state_weight(const MatrixView& q) {
  Schedule& now = schedule_;
  require_weights("cost.Q", now.q, q);
  window_.cost.require_terminal(now.a.matrix(last()), now.b.matrix(last()),
                                entry_of(now.q, q, last()), now.r.matrix(last()));
  assign_weights(now.q, q);
}

void Updates::set_input_weight(const MatrixView& r) {
  Schedule& now = schedule_;
  require_weights("cost.R", now.r, r);
  window_.cost.require_terminal(now.a.matrix(last()), now.b.matrix(last()), now.q.matrix(last()),
                                entry_of(now.r, r, last()));
  assign_weights(now.r, r);
}

void Updates::set_terminal_weight(const MatrixView& weight) {
  const Index size = weight.rows() == schedule_.nx ? schedule_.nx : schedule_.q.rows();
  require_matrix("cost.terminal", weight, size, size);
  require_convex("cost.terminal", weight, scratch_);
  window_.cost.set_terminal_weight(weight);
}

void Updates::set_rate_weight(const MatrixView& weight) {
  const Where where("cost.input_rate");
  if (!schedule_.rate_weight.is_given())
    where.fail("expected a problem that has this weight; it may be 0 at set-up");
  require_weights(where, schedule_.rate_weight, weight);
  assign_weights(schedule_.rate_weight, weight, schedule_.first_rate_entry());
}

void Updates::set_state_reference(const MatrixView& x_ref) {
  require_entries("cost.x_ref", schedule_.x_ref, x_ref);
  const std::vector<Obstacle>& obstacles = window_.problem.constraints.obstacles;
  const Index held = x_ref.cols() - 1;
  const Index count = cycle_with_centers({held, 1}, obstacles, schedule_.age).count();
  for (Index k = 0; k < count; ++k)
    require_linearizable(obstacles, schedule_.age + k, x_ref.col(std::min(k, held)), k + 1);
  schedule_.x_ref.assign(x_ref);
}

void Updates::set_vectors(const Where& where, Track& track, const MatrixView& entries) {
  require_entries(where, track, entries);
  track.assign(entries);
}

void Updates::set_disturbance(const MatrixView& d) {
  if (!schedule_.e.is_given()) Where("d").fail("expected a problem with E in its dynamics");
  set_vectors("d", schedule_.d, d);
}

void Updates::set_constraint_offset(Index index, const MatrixView& offset) {
  const Where list("constraints.sets");
  require_between(list, index, 0, std::ssize(window_.problem.constraints.sets) - 1);
  set_vectors(list[index] / "offset", schedule_.rows[window_.plan.linear_count + index].offset,
              offset);
}

void Updates::set_norm_offset(Index index, const MatrixView& offset) {
  const Where list("cost.norms");
  const Index norms = std::ssize(window_.problem.cost.norms);
  require_between(list, index, 0, norms - 1);
  set_vectors(list[index] / "offset",
              schedule_.rows[std::ssize(schedule_.rows) - norms + index].offset, offset);
}

void Updates::set_output_reference(const MatrixView& y_ref) {
  const Where where("cost.y_ref");
  if (schedule_.y_ref.rows() == 0)
    where.fail("expected a problem with cost.C, which defines the output");
  set_vectors(where, schedule_.y_ref, y_ref);
}

RowTracks& Updates::require_constraint(Index constraint) {
  require_between("constraints.linear", constraint, 0, window_.plan.linear_count - 1);
  return schedule_.rows[constraint];
}

void Updates::set_linear_matrices(Index constraint, const MatrixView& c, const MatrixView& d) {
  RowTracks& tracks = require_constraint(constraint);
  const Where list("constraints.linear");
  const Where where = list[constraint];
  if (tracks.d.is_given()) {
    require_entries(where / "D", tracks.d, d);
  } else if (d.size() > 0) {
    (where / "D")
        .fail("expected none, as at set-up; give it a D there, even 0, to change it later");
  }
  if (c.size() > 0 || !tracks.d.is_given()) require_entries(where / "C", tracks.c, c);
  tracks.c.assign(c);
  if (d.size() > 0) tracks.d.assign(d);
}

void Updates::set_linear_bounds(Index constraint, const VectorView& lower,
                                const VectorView& upper) {
  RowTracks& tracks = require_constraint(constraint);
  const Where list("constraints.linear");
  const Where where = list[constraint];
  const View<const Sides> sides = window_.plan.rows[constraint].sides;
  require_bounds(where, lower, upper, sides.size());
  for (Index i = 0; i < sides.size(); ++i) {
    require_row((where / "lower")[i], sides[i].lower, lower[i]);
    require_row((where / "upper")[i], sides[i].upper, upper[i]);
  }
  tracks.lower.assign(lower);
  tracks.upper.assign(upper);
}

void Updates::set_rate_limit(const VectorView& limit) {
  const Where where("constraints.input_rate");
  const View<const Sides> sides = window_.plan.rate_sides;
  require_size(where, limit.size(), schedule_.nu);
  for (Index i = 0; i < limit.size(); ++i) {
    require_nonnegative(where[i], limit[i]);
    require_row(where[i], !sides.empty() && sides[i].lower && sides[i].upper, limit[i]);
  }
  schedule_.rate_upper.assign(limit);
  if (schedule_.rate_lower.is_given()) scale(-1, schedule_.rate_lower.assign(limit));
}

void Updates::set_rate_bounds(const VectorView& lower, const VectorView& upper) {
  const Where where("constraints.input_rate");
  const View<const Sides> sides = window_.plan.rate_sides;
  require_bounds(where, lower, upper, schedule_.nu);
  for (Index i = 0; i < lower.size(); ++i) {
    require_row((where / "lower")[i], !sides.empty() && sides[i].lower, lower[i]);
    require_row((where / "upper")[i], !sides.empty() && sides[i].upper, upper[i]);
  }
  schedule_.rate_lower.assign(lower);
  schedule_.rate_upper.assign(upper);
}

}  // namespace pipg
