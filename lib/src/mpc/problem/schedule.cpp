#include "mpc/problem/schedule.hpp"

#include "support/numeric.hpp"
#include "support/overloaded.hpp"

namespace pipg {
namespace {

const Staged<Vector> kNoVectors;
const Staged<Matrix> kNoMatrices;
const Staged<double> kNoNumbers;

template <typename Rows>
RowTracks make_tracks(const Rows& given, const MpcProblem& problem, Index nu, Arena& arena) {
  const Index rows = row_count(given);
  const Timing timing(given, problem);
  const Index stages = std::min(timing.range.last - timing.range.first, problem.horizon) + 1;
  const Track none(kNoVectors, 0, 0, arena);
  RowTracks tracks{timing,
                   {given.C, rows, problem.x0.size(), stages, arena},
                   {given.D, rows, nu, stages, arena},
                   none,
                   none,
                   none,
                   none,
                   none};
  Overloaded{
      [&](const LinearConstraint& linear) {
        tracks.lower = {linear.lower, rows, 1, arena};
        tracks.upper = {linear.upper, rows, 1, arena};
        if (!linear.soft) return;
        tracks.linear_price = {linear.soft->linear, rows, 0, arena};
        tracks.quadratic_price = {linear.soft->quadratic, rows, 0, arena};
      },
      [&](const SetConstraint& set) {
        tracks.offset = {set.offset, rows, stages, arena};
        if (!set.soft) return;
        tracks.linear_price = {set.soft->linear, 1, arena};
        tracks.quadratic_price = {set.soft->quadratic, 1, arena};
      },
      [&](const NormCost& norm) {
        const Index prices = norm.norm == NormCost::Norm::kOne ? rows : 1;
        tracks.offset = {norm.offset, rows, stages, arena};
        tracks.linear_price = {norm.weight, prices, arena};
        tracks.quadratic_price = {kNoNumbers, prices, arena};
      },
  }(given);
  return tracks;
}

template <typename Visit, typename... Tracks>
void visit_each(const Visit& visit, Tracks&... tracks) {
  (visit(tracks), ...);
}

template <typename Visit>
void for_each_track(RowTracks& own, const Visit& visit) {
  visit_each(visit, own.c, own.d, own.lower, own.upper, own.offset, own.linear_price,
             own.quadratic_price);
}

}  // namespace

Schedule::Schedule(const MpcProblem& problem, const Dynamics& dynamics, Arena& arena)
    : previous_input_(arena.zeros(dynamics.B.at(0).cols())),
      has_previous_input_(problem.u_previous.size() > 0),
      shrinks_(problem.shrinking_horizon),
      horizon(problem.horizon),
      nx(problem.x0.size()),
      nu(previous_input_.size()),
      x0(arena.zeros(nx)),
      a(dynamics.A, nx, nx, horizon, arena),
      b(dynamics.B, nx, nu, horizon, arena),
      h(dynamics.h, nx, horizon, arena),
      e(dynamics.E, nx, dynamics.E.empty() ? 0 : dynamics.E.at(0).cols(), horizon, arena),
      continuous_e(problem.dynamics.continuous ? problem.dynamics.E : kNoMatrices, nx, e.cols(), 0,
                   arena),
      d(problem.d, e.cols(), horizon, arena),
      q(problem.cost.Q, problem.cost.Q.at(0).rows(), problem.cost.Q.at(0).rows(), horizon, arena),
      r(problem.cost.R, nu, nu, horizon, arena),
      x_ref(problem.cost.x_ref, nx, horizon, arena),
      u_ref(problem.cost.u_ref, nu, horizon, arena),
      y_ref(problem.cost.y_ref, problem.cost.C.rows(), horizon, arena),
      state_price(problem.cost.linear.x, nx, horizon, arena),
      input_price(problem.cost.linear.u, nu, horizon, arena),
      terminal_price(kNoVectors, nx, 1, arena),
      rate_weight(problem.cost.input_rate, nu, nu, horizon, arena, first_rate_entry()),
      rate_lower(problem.constraints.input_rate_lower, nu, 1, arena, first_rate_entry()),
      rate_upper(rate_lower.is_given() ? problem.constraints.input_rate_upper
                                       : problem.constraints.input_rate,
                 nu, 1, arena, first_rate_entry()),
      rows(&arena),
      input_target(kNoVectors, estimates_disturbance(problem) ? nu : 0, horizon, arena),
      total_drift_(kNoVectors, e.is_given() || estimates_disturbance(problem) ? nx : 0, horizon,
                   arena) {
  copy(problem.x0, x0);
  if (has_previous_input_) copy(problem.u_previous, previous_input_);
  if (problem.cost.linear.terminal.size() > 0) terminal_price.assign(problem.cost.linear.terminal);
  rows.reserve(count_row_keys(problem));
  for_each_row_key(problem, [&](const auto& given, Index /*index*/) {
    rows.push_back(make_tracks(given, problem, nu, arena));
  });
  if (!estimates_disturbance(problem)) return;
  state_target = arena.zeros(nx);
  input_disturbance_ = arena.zeros(nu);
  state_offset_ = arena.zeros(nx);
}

template <typename Visit>
void Schedule::for_each_common_track(const Visit& visit) {
  visit_each(visit, a, b, h, e, continuous_e, d, q, r, x_ref, u_ref, y_ref, state_price,
             input_price, terminal_price, rate_weight, rate_lower, rate_upper, input_target,
             total_drift_);
}

void Schedule::advance() {
  const auto move_on = [](Track& track) { track.advance(); };
  for_each_common_track(move_on);
  for (RowTracks& own : rows) {
    if (own.timing.advances_after(sample)) for_each_track(own, move_on);
  }
  ++sample;
  ++age;
  has_advanced = true;
}

void Schedule::clear_changes() {
  const auto clear_one = [](Track& track) { track.clear_changes(); };
  has_advanced = has_gained_previous_input = estimate_has_changed_ = false;
  for_each_common_track(clear_one);
  for (RowTracks& own : rows) for_each_track(own, clear_one);
}

void Schedule::set_previous_input(ConstSpan input) {
  copy(input, previous_input_);
  if (!std::exchange(has_previous_input_, true)) has_gained_previous_input = true;
}

void Schedule::set_disturbance_estimate(ConstSpan of_inputs, ConstSpan of_states) {
  copy(of_inputs, input_disturbance_);
  copy(of_states, state_offset_);
  has_estimate_ = estimate_has_changed_ = true;
}

void Schedule::combine_drift() {
  if (&drift() == &h) return;
  Index count = 1;
  bool has_changed = estimate_has_changed_;
  for (const Track* term : {&h, &e, &d, has_estimate_ ? &a : &h, has_estimate_ ? &b : &h}) {
    count = std::max(count, std::min(term->remaining(), horizon));
    has_changed = has_changed || term->has_changed();
  }
  if (!has_changed) return;
  const Grid sums(total_drift_.replace(count), count, nx);
  for (Index t = 0; t < count; ++t) {
    copy(h.at(t), sums.row(t));
    add_product(1, e.at(t), d.at(t), sums.row(t));
    if (!has_estimate_) continue;
    add_product(1, b.at(t), input_disturbance_, sums.row(t));
    add_product(-1, a.at(t), state_offset_, sums.row(t));
    add_scaled(1, state_offset_, sums.row(t));
  }
}

}  // namespace pipg
