#include "trajectory/snapshot.hpp"

namespace pipg {
namespace {

template <typename T>
Staged<T> entries_from(const Staged<T>& staged, Index first, Index count) {
  Staged<T> rest;
  for (Index k = 0; !staged.empty() && k < (staged.size() > 1 ? count : 1); ++k)
    rest.entries.push_back(staged.at(first + k));
  return rest;
}

template <typename T>
void read_track(const Track& track, Index count, Staged<T>& staged, Index first = 0) {
  staged = {};
  for (Index k = 0; track.is_given() && k < std::clamp<Index>(track.remaining() - first, 1, count);
       ++k) {
    if constexpr (std::is_same_v<T, double>) {
      staged.entries.push_back(track.at(first + k)[0]);
    } else {
      staged.entries.emplace_back(track.matrix(first + k));
    }
  }
}

// A setter may have replaced the bounds of its boxes.
Set set_of_entry(const SetTrack::Entry& entry) {
  const Index dim = entry.lower.size();
  Set set = entry.given->empty() ? Set{Free{dim}} : *entry.given;
  for (Index first = 0; SetBlock & block : set) {
    const Index size = dimension(block);
    if (std::holds_alternative<Free>(block) || std::holds_alternative<Box>(block)) {
      block = Box{Eigen::Map<const Vector>(entry.lower.data() + first, size),
                  Eigen::Map<const Vector>(entry.upper.data() + first, size)};
    }
    first += size;
  }
  return set;
}

Staged<Set> read_sets(const SetTrack& track, Index count) {
  Staged<Set> sets;
  for (Index k = 0; k < std::min(track.remaining(), count); ++k)
    sets.entries.push_back(set_of_entry(track.at(k)));
  return sets;
}

void read_rows(const MpcWindow& window, MpcProblem& problem) {
  const Schedule& now = window.schedule;
  const Index count = problem.horizon + 1;
  Index index = 0;
  for_each_row_key(problem, [&](auto& own, Index /*n*/) {
    using Rows = std::decay_t<decltype(own)>;
    const RowTracks& tracks = now.rows[index];
    const Timing& timing = tracks.timing;
    if (timing.counts_samples && (own.stages || own.steps)) {
      // An empty range lies past the horizon.
      const Stages stages = timing.stages_at(now.sample, problem.horizon);
      own.stages.reset();
      own.steps = stages.size() > 0
                      ? StageRange{stages.begin + timing.lead, stages.end - 1 + timing.lead}
                      : StageRange{count, count};
    }
    const Index first = timing.counts_samples ? timing.first_entry() : 0;
    read_track(tracks.c, count, own.C, first);
    read_track(tracks.d, count, own.D, first);
    if constexpr (std::is_same_v<Rows, LinearConstraint>) {
      read_track(tracks.lower, count, own.lower, first);
      read_track(tracks.upper, count, own.upper, first);
    } else {
      read_track(tracks.offset, count, own.offset, first);
    }
    if constexpr (std::is_same_v<Rows, SetConstraint>)
      own.set = read_sets(window.sets.of_rows(index), count);
    if constexpr (std::is_same_v<Rows, NormCost>) {
      read_track(tracks.linear_price, count, own.weight, first);
    } else if (own.soft) {
      read_track(tracks.linear_price, count, own.soft->linear, first);
      read_track(tracks.quadratic_price, count, own.soft->quadratic, first);
    }
    ++index;
  });
}

void read_cost(const MpcWindow& window, Index count, MpcCost& cost) {
  const Schedule& now = window.schedule;
  read_track(now.q, count, cost.Q);
  read_track(now.r, count, cost.R);
  read_track(now.x_ref, count, cost.x_ref);
  read_track(now.u_ref, count, cost.u_ref);
  read_track(now.y_ref, count, cost.y_ref);
  read_track(now.state_price, count, cost.linear.x);
  read_track(now.input_price, count, cost.linear.u);
  read_track(now.rate_weight, count, cost.input_rate, -now.first_rate_entry());
  if (now.terminal_price.is_given()) cost.linear.terminal = now.terminal_price.matrix(0);
  cost.lqr_terminal = window.cost.is_lqr();
  cost.terminal = cost.lqr_terminal ? Matrix() : Matrix(window.cost.terminal());
}

}  // namespace

MpcProblem take_snapshot(const MpcProblem& given, const MpcWindow& window) {
  const Schedule& now = window.schedule;
  MpcProblem problem = given;
  problem.horizon = now.live();
  problem.estimator.reset();
  problem.formulas.clear();
  const Index count = problem.horizon + 1;
  const ConstSpan previous = now.previous_input();
  problem.u_previous = Eigen::Map<const Vector>(previous.data(), previous.size());
  if (problem.control_horizon)
    problem.control_horizon = std::min(*problem.control_horizon, problem.horizon);
  std::size_t blocks = 0;
  for (Index start = 0; start < problem.horizon && blocks < problem.input_blocks.size(); ++blocks)
    start += problem.input_blocks[blocks];
  problem.input_blocks.resize(blocks);
  // A parameter may have changed the window's own.
  const MpcProblem& own = is_nonlinear(given) ? given : window.problem;
  for (const auto matrices : {&Dynamics::A, &Dynamics::B, &Dynamics::E})
    problem.dynamics.*matrices = entries_from(own.dynamics.*matrices, now.age, count);
  problem.dynamics.h = entries_from(own.dynamics.h, now.age, count);
  problem.dt = own.dt;
  read_track(now.d, count, problem.d);
  read_cost(window, count, problem.cost);

  MpcConstraints& limits = problem.constraints;
  limits.obstacles = own.constraints.obstacles;
  for (Obstacle& obstacle : limits.obstacles)
    obstacle.center_by_stage = entries_from(obstacle.center_by_stage, now.age, count);
  limits.state_set = limits.input_set = {};
  limits.state_set_by_stage = read_sets(window.sets[PlacedSets::kStates], count);
  limits.input_set_by_stage = read_sets(window.sets[PlacedSets::kInputs], count);
  if (const SetTrack& last = window.sets[PlacedSets::kTerminal];
      window.sets.stages_of(PlacedSets::kTerminal).size() > 0)
    limits.terminal_set = set_of_entry(last.at(0));
  limits.input_rate = limits.input_rate_upper = {};
  read_track(now.rate_lower, count, limits.input_rate_lower, -now.first_rate_entry());
  read_track(now.rate_upper, count,
             now.rate_lower.is_given() ? limits.input_rate_upper : limits.input_rate,
             -now.first_rate_entry());
  read_rows(window, problem);
  if (!std::exchange(problem.shrinking_horizon, false)) return problem;
  for (Relation& relation : limits.path) {
    if (relation.stages) std::swap(relation.stages, relation.steps);
  }
  return problem;
}

}  // namespace pipg
