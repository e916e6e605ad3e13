#include "nonlinear/shooting/subproblem.hpp"

#include "mpc/problem/track.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

std::vector<StageSet> moved_sets(const StageProblem& source, Index more_states) {
  std::vector<StageSet> sets(source.sets().begin(), source.sets().end());
  for (StageSet& part : sets) {
    if (part.group >= 0) {
      part.component -= source.groups()[part.group].first_extra;
    } else if (source.is_input(part.component)) {
      part.component += more_states;
    }
  }
  return sets;
}

}  // namespace

Subproblem::Subproblem(const StageProblem& source, const Additions& additions,
                       const Settings& settings)
    : source_(source),
      sets_(moved_sets(source, additions.states)),
      stages({.horizon = source.layout.horizon,
              .nx = source.nx + additions.states,
              .nu = source.nu + additions.inputs,
              .has_cross_weight = additions.has_cross_weight,
              .has_coupling = additions.has_cross_weight && source.coupling().rows() > 0,
              .has_rate_rows = source.has_rate_rows,
              .groups = additions.groups,
              .sets = sets_,
              .most_sets = source.data().most_blocks,
              .sets_move = !source.data().possible_sets.empty()},
             workspace),
      operators(stages, workspace),
      draft(workspace.arena.zeros(stages.rows() * width()), stages.rows(), width()),
      square_(workspace.arena.zeros(width() * width()), width(), width()),
      engine_((copy_sets(), operators.update(), stages.data()), operators, no_links_, workspace,
              settings) {
  const auto add = [&](Index first, Index count) {
    for (Index i = 0; i < count; ++i) places_.push_back(first + i);
  };
  add(0, source.nx);
  add(stages.nx, source.nu);
  for (Index k = 0; const RowGroup& group : source.groups())
    add(stages.groups()[k++].first_extra, group.extras());
  add(stages.components(), source.nx);
  if (source.has_rate_rows) add(stages.components() + stages.first_rate_row(), source.nu);
  for (Index k = 0; const RowGroup& group : source.groups())
    add(stages.components() + stages.groups()[k++].first_row, group.stored_rows());
}

void Subproblem::copy_in(ConstSpan of_source, Span own) const {
  const ConstGrid from = by_stage(of_source);
  for (Index i = 0; i < from.rows(); ++i) copy(from.row(i), by_stage(own).row(places_[i]));
}

void Subproblem::copy_out(ConstSpan own, Span of_source) const {
  const Grid to = by_stage(of_source);
  for (Index i = 0; i < to.rows(); ++i) copy(by_stage(own).row(places_[i]), to.row(i));
}

void Subproblem::copy_matrix(ConstGrid from, Grid to) const {
  for (Index i = 0; i < from.rows(); ++i) {
    fill(to.row(i), 0);
    for (Index j = 0; j < from.cols(); ++j) to(i, places_[j]) = from(i, j);
  }
}

void Subproblem::copy_sets() {
  stages.place_sets([&](Index t, const auto& add) {
    for (const Index k : source_.sets_at(t)) add(k);
  });
}

void Subproblem::copy_coupling() {
  if (stages.coupling().rows() == 0) return;
  Eigen::Map<Matrix> coupling(square_.data(), stages.nu, stages.nu);
  coupling.setZero();
  for_each_run(stages.layout.all(), source_.coupling().count(), [&](Stages run) {
    for (Index i = 0; i < source_.nu; ++i) {
      for (Index j = 0; j < source_.nu; ++j)
        coupling(i, j) = source_.coupling().at(run.begin)(i, j);
    }
    stages.set_coupling(run, coupling);
  });
}

void Subproblem::set_node_hessian(Index node, ConstGrid added) {
  const ConstGrid diagonal = by_stage(source_.data().diagonal);
  const auto add = [&](const StageMatrices& weight, Index stage, Index from, Index to) {
    for (Index i = 0; i < weight.rows(); ++i) {
      if (weight.version() > 0)
        add_scaled(1, weight.at(stage).row(i), square_.row(to + i).part(to, weight.cols()));
      square_(to + i, to + i) += diagonal(from + i, stage);
    }
  };
  const Index horizon = stages.layout.horizon;
  copy({added.data(), width() * width()}, {square_.data(), width() * width()});
  if (node > 0)
    add(node < horizon ? source_.state_weight() : source_.terminal_weight(), node - 1, 0, 0);
  if (node < horizon) add(source_.input_weight(), node, source_.nx, stages.nx);
  stages.set_node_hessian(node, square_);
}

void Subproblem::copy_limits(Stacked lower, Stacked upper) {
  copy_in(source_.data().lower, lower);
  copy_in(source_.data().upper, upper);
  for (Index k = 0; k < source_.groups().size(); ++k) {
    const RowGroup& given = source_.groups()[k];
    const Grid rows = draft.block(0, 0, given.rows, given.on_inputs ? width() : stages.nx);
    for_each_run(stages.layout.all(), given.matrices.count(), [&](Stages run) {
      copy_matrix(given.matrices.at(run.begin), rows);
      stages.set_rows(k, run, rows);
    });
    const RowGroup& own = stages.groups()[k];
    for (Index i = 0; own.is_soft && !given.is_soft && i < own.rows; ++i) {
      const Grid sides = by_stage(upper.rows());
      copy(sides.row(own.first_row + i), sides.row(own.first_upper_row() + i));
      fill(sides.row(own.first_row + i), kInfinity);
    }
  }
  copy_sets();
  copy_coupling();
}

void Subproblem::copy_dynamics(Stages at) {
  const Grid plant = draft.block(0, 0, stages.nx, width());
  const Index virtual_inputs = stages.nx == source_.nx ? stages.nu - source_.nu : 0;
  for_each_run(at, source_.plant().count() - at.begin, [&](Stages run) {
    copy_matrix(source_.plant().at(run.begin), plant);
    for (Index i = 0; i < virtual_inputs; ++i) plant(i, width() - virtual_inputs + i) = 1;
    stages.set_dynamics(run, plant);
  });
}

const Result& Subproblem::solve(ConstStacked point, const Settings& settings, bool is_warm) {
  operators.update();
  stages.set_origin(point.variables());
  engine_.set_settings(settings);
  engine_.forget_scaling();
  engine_.start_at(point, is_warm);
  return engine_.solve();
}

const Result& Subproblem::solve_again(const Settings& settings) {
  engine_.set_settings(settings);
  return engine_.solve();
}

}  // namespace pipg
