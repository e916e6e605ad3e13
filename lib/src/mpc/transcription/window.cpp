#include "mpc/transcription/window.hpp"

#include "mpc/linear_systems/discretize.hpp"
#include "mpc/problem/obstacles.hpp"
#include "mpc/problem/validate.hpp"

namespace pipg {
namespace {

MpcProblem& validated_with_obstacles(MpcProblem& problem) {
  validate(problem);
  const Staged<Vector>& reference = problem.cost.x_ref;
  if (problem.constraints.obstacles.empty()) return problem;
  const Vector origin = Vector::Zero(problem.x0.size());
  const std::vector<Obstacle>& obstacles = problem.constraints.obstacles;
  const Index count = cycle_with_centers(Cursor(reference).cycle(), obstacles).count();
  for (Index k = 0; k < count; ++k)
    require_linearizable(obstacles, k, reference.empty() ? origin : reference.at(k), k + 1);
  return problem;
}

Dynamics discretized(const MpcProblem& problem) {
  if (!problem.dynamics.continuous) return {};
  Dynamics dynamics = problem.dynamics;
  discretize(dynamics, problem.dt);
  return dynamics;
}

}  // namespace

MpcWindow::MpcWindow(MpcProblem&& given, const Kernels& kernels, Index sample)
    : own_problem_(std::move(validated_with_obstacles(given))),
      discretized_(discretized(own_problem_)),
      workspace(kernels, Arena::Role::kMain),
      schedule(problem, dynamics(), workspace.arena),
      cost(problem.cost, schedule, workspace.arena),
      plan(problem, workspace.arena),
      sets(problem, schedule, plan, workspace.arena),
      stages({.horizon = problem.horizon,
              .nx = schedule.nx,
              .nu = schedule.nu,
              .has_coupling = schedule.rate_weight.is_given(),
              .has_rate_rows = plan.has_rate_rows(),
              .groups = plan.groups,
              .sets = sets.parts(),
              .most_sets = sets.most_parts(),
              .sets_move = sets.may_move()},
             workspace),
      operators(stages, workspace),
      links(stages, plan, workspace.arena) {
  const Index obstacles = std::ssize(problem.constraints.obstacles);
  const Index square = problem.shrinking_horizon ? schedule.nx * schedule.nx : 0;
  scratch_ = workspace.arena.uninitialized(2 * stages.rows() + 2 * schedule.nu + square +
                                           (obstacles + 2) * (schedule.nx + 2));
  if (!schedule.state_target.empty())
    target_.emplace(problem.cost.C, schedule, stages, workspace.arena);
  stages.exact_cost = &cost;
  schedule.sample = sample;
  schedule.has_advanced = sample > 0;
  relink();
  refresh();
}

void MpcWindow::relink() { links.link({!schedule.previous_input().empty(), schedule.sample > 0}); }

void MpcWindow::advance() {
  sets.advance();
  schedule.advance();
  if (schedule.sample == 1 && plan.has_moving_rows) relink();
}

void MpcWindow::set_previous_input(ConstSpan input) {
  const bool had_one = !schedule.previous_input().empty();
  schedule.set_previous_input(input);
  if (!had_one && stages.has_rate_rows) relink();
}

void MpcWindow::write_dynamics() {
  const Schedule& now = schedule;
  const Stages live{0, now.live()};
  if (now.a.has_changed() || now.b.has_changed()) {
    for_each_run(live, std::max(now.a.remaining(), now.b.remaining()), [&](Stages run) {
      stages.set_dynamics(run, now.a.matrix(run.begin), now.b.matrix(run.begin));
    });
  }
  const Track& drift = now.drift();
  if (!drift.has_changed() || !drift.is_given()) return;
  for_each_run(live, drift.remaining(),
               [&](Stages run) { stages.set_drift(run, drift.at(run.begin)); });
}

void MpcWindow::write_rates() {
  const Track& least = schedule.rate_lower;
  const Track& most = schedule.rate_upper;
  if (!stages.has_rate_rows ||
      !(least.has_changed() || most.has_changed() || schedule.has_gained_previous_input))
    return;
  const Span lower = scratch_.first(schedule.nu);
  const Index live = schedule.live();
  const Stages limited{schedule.previous_input().empty() ? 1 : 0,
                       most.is_given() ? std::min(plan.held_from, live) : 0};
  for_each_run(limited, std::max(least.remaining(), most.remaining()), [&](Stages run) {
    const ConstSpan upper = most.at(run.begin);
    for (Index i = 0; i < upper.size(); ++i) lower[i] = -upper[i];
    stages.set_rate_bounds(run, least.is_given() ? least.at(run.begin) : lower, upper);
  });
  fill(lower, 0);
  for (Index t = problem.input_blocks.empty() ? plan.held_from : 1; t < live; ++t) {
    if (plan.is_held(t)) stages.set_rate_bounds(Stages::only(t), lower, lower);
  }
}

// A copy takes its set's bounds, and the rows are then equalities, as a norm's are.
void MpcWindow::write_row_bounds(Index index, Stages run, Index entry) {
  const RowTracks& tracks = schedule.rows[index];
  const Index group = plan.rows[index].group;
  if (index < plan.linear_count)
    return stages.set_row_bounds(group, run, tracks.lower.at(entry), tracks.upper.at(entry));
  const RowGroup& own = stages.groups()[group];
  const Grid bounds(scratch_, 2, own.rows);
  for (Index i = 0; i < own.rows; ++i) bounds(0, i) = bounds(1, i) = 0 - tracks.offset.at(entry)[i];
  if (const SetTrack& set = sets.of_rows(index); own.has_copy) {
    stages.set_bounds(own.first_extra, run, set.at(entry).lower, set.at(entry).upper);
  } else if (set.is_given()) {
    add_scaled(1, set.at(entry).lower, bounds.row(0));
    add_scaled(1, set.at(entry).upper, bounds.row(1));
  }
  stages.set_row_bounds(group, run, bounds.row(0), bounds.row(1));
}

void MpcWindow::write_rows(Index index) {
  const PlacedRows& placed = plan.rows[index];
  const RowTracks& tracks = schedule.rows[index];
  const bool has_moved = placed.timing.counts_samples && schedule.has_advanced;
  const Index first_entry = placed.timing.first_entry();
  const auto for_each_change = [&](const Cursor& first, const Cursor& second, const auto& write) {
    if (!has_moved && !first.has_changed() && !second.has_changed()) return;
    for_each_run(placed.stages, std::max(first.remaining(), second.remaining()),
                 [&](Stages run) { write(run, first_entry + run.begin - placed.stages.begin); });
  };
  const auto write_matrices = [&](Stages run, Index k) {
    if (run.begin == placed.stages.begin) run.begin = placed.covered.begin;
    if (run.end == placed.stages.end) run.end = placed.covered.end;
    stages.set_rows(placed.group, run, tracks.c.matrix(k), tracks.d.matrix(k));
  };
  for_each_change(tracks.c, tracks.d, write_matrices);
  // Rows that hold only later still take part in the scaling.
  if (placed.stages.size() == 0 && placed.leads_group && tracks.c.has_changed())
    write_matrices(placed.stages, 0);
  const bool is_linear = index < plan.linear_count;
  const Cursor& set = sets.of_rows(index).is_given() ? sets.of_rows(index)
                                                     : static_cast<const Cursor&>(tracks.offset);
  for_each_change(is_linear ? tracks.lower : tracks.offset, is_linear ? tracks.upper : set,
                  [&](Stages run, Index k) { write_row_bounds(index, run, k); });
  if (!tracks.linear_price.is_given()) return;
  for_each_change(tracks.linear_price, tracks.quadratic_price, [&](Stages run, Index k) {
    stages.set_slack_cost(placed.group, run, tracks.linear_price.at(k),
                          tracks.quadratic_price.at(k));
  });
}

// Past the end of a shrinking horizon the state stands still, and nothing limits the inputs.
void MpcWindow::retire_stages() {
  const Stages past{schedule.live(), problem.horizon};
  Eigen::Map<Matrix> identity(scratch_.data(), schedule.nx, schedule.nx);
  stages.set_dynamics(past, identity.setIdentity(), MatrixMap(nullptr, 0, 0));
  stages.set_drift(past, {});
  if (plan.obstacle_group >= 0) stages.switch_off(plan.obstacle_group, past);
  if (!stages.has_rate_rows) return;
  const Grid bounds(scratch_, 2, schedule.nu);
  fill(bounds.row(0), -kInfinity);
  fill(bounds.row(1), kInfinity);
  stages.set_rate_bounds(past, bounds.row(0), bounds.row(1));
}

void MpcWindow::write_obstacles() {
  const std::vector<Obstacle>& obstacles = problem.constraints.obstacles;
  const bool any_moves = std::any_of(obstacles.begin(), obstacles.end(), moves);
  if (plan.obstacle_group < 0 ||
      !(schedule.x_ref.has_changed() || (any_moves && schedule.has_advanced)))
    return;
  const Index count = std::ssize(obstacles);
  const Index nx = schedule.nx;
  const Grid vectors(scratch_, 2, nx);
  const Grid bounds(scratch_.from(2 * nx), 2, count);
  Eigen::Map<Matrix> normals(scratch_.part(2 * (nx + count), count * nx).data(), count, nx);
  fill(bounds.row(1), kInfinity);
  const Index distinct = any_moves ? problem.horizon : schedule.x_ref.remaining();
  for_each_run({0, schedule.live()}, distinct, [&](Stages run) {
    const Index entry = schedule.age + run.begin;
    copy(schedule.x_ref.at(run.begin), vectors.row(0));
    push_outside(obstacles, entry, vectors.row(0));
    for (Index k = 0; k < count; ++k) {
      fill(vectors.row(1), 0);
      bounds(0, k) = find_tangent(obstacles[k], entry, vectors.row(0), vectors.row(1));
      for (Index i = 0; i < nx; ++i) normals(k, i) = vectors(1, i);
    }
    stages.set_rows(plan.obstacle_group, run, normals, MatrixMap(nullptr, 0, 0));
    stages.set_row_bounds(plan.obstacle_group, run, bounds.row(0), bounds.row(1));
  });
}

bool MpcWindow::refresh(TargetRefiner* refiner) {
  if (schedule.has_shrunk()) retire_stages();
  if (schedule.has_advanced && plan.has_moving_rows) {
    plan.move_to(schedule.sample, schedule.live());
    for (const PlacedRows& placed : plan.rows) {
      if (placed.timing.counts_samples && placed.leads_group)
        stages.switch_off(placed.group, stages.layout.all());
    }
  }
  schedule.combine_drift();
  write_dynamics();
  write_rates();
  for (Index k = 0; k < std::ssize(plan.rows); ++k) write_rows(k);
  write_obstacles();
  sets.write(stages);
  if (schedule.has_disturbance_estimate()) target_->write_targets(schedule, refiner);
  cost.write(stages);
  stages.set_start(schedule.x0, schedule.previous_input());
  stages.set_resting_input(schedule.resting_input());
  schedule.clear_changes();
  return operators.update();
}

void MpcWindow::shift_stages(Span point) const {
  const Grid plan_by_stage = stages.layout.grid(point);
  for (Index i = 0; i < plan_by_stage.rows(); ++i) {
    const Span run = plan_by_stage.row(i);
    std::copy(run.begin() + 1, run.end(), run.begin());
  }
}

void MpcWindow::shift(Stacked point) {
  shift_stages(point);
  if (!plan.has_moving_rows) form().project_multipliers(point);
}

}  // namespace pipg
