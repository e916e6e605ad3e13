#include "stages/stage_problem.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

Index count_extras(const StagePattern& pattern) {
  Index extras = 0;
  for (const RowGroupShape& group : pattern.groups) extras += group.extras();
  return extras;
}

Index count_rows(const StagePattern& pattern) {
  Index rows = pattern.nx + (pattern.has_rate_rows ? pattern.nu : 0);
  for (const RowGroupShape& group : pattern.groups) rows += group.stored_rows();
  return rows;
}

// An empty matrix writes zeros.
void write(const MatrixView& from, Grid to) {
  assert(from.size() == 0 || (from.rows() == to.rows() && from.cols() == to.cols()));
  if (from.size() == 0) return fill_grid(to, 0);
  copy_block(from, to);
}

void assign(StageMatrices& matrices, Stages stages, const MatrixView& matrix) {
  write(matrix, matrices.draft());
  matrices.assign_draft(stages);
}

void assign(StageMatrices& matrices, Stages stages, ConstGrid matrix) {
  copy_block(matrix, matrices.draft());
  matrices.assign_draft(stages);
}

void assign_pair(StageMatrices& matrices, Stages stages, Index nx, const MatrixView& left,
                 const MatrixView& right) {
  const Grid draft = matrices.draft();
  write(left, draft.block(0, 0, draft.rows(), nx));
  write(right, draft.block(0, nx, draft.rows(), draft.cols() - nx));
  matrices.assign_draft(stages);
}

}  // namespace

StageProblem::StageProblem(const StagePattern& pattern, Workspace& workspace)
    : layout(pattern.horizon),
      nx(pattern.nx),
      nu(pattern.nu),
      has_rate_rows(pattern.has_rate_rows),
      components_(nx + nu + count_extras(pattern)),
      rows_(count_rows(pattern)),
      store_(layout.size_of(components_), layout.size_of(rows_), workspace),
      groups_(&workspace.arena),
      sets_(pattern.sets.begin(), pattern.sets.end(), &workspace.arena),
      plant_(nx, nx + nu, layout.horizon, workspace.arena),
      state_weight_(nx, nx, layout.horizon, workspace.arena),
      terminal_weight_(nx, nx, 1, workspace.arena),
      input_weight_(nu, nu, layout.horizon, workspace.arena),
      cross_weight_(pattern.has_cross_weight ? nu : 0, nx, layout.horizon, workspace.arena),
      coupling_(pattern.has_coupling ? nu : 0, nu, layout.horizon, workspace.arena),
      x0_(workspace.arena.zeros(nx)),
      resting_input_(workspace.arena.zeros(nu)),
      first_lower_(workspace.arena.filled(rows_, -kInfinity)),
      first_upper_(workspace.arena.filled(rows_, kInfinity)),
      first_input_cost_(workspace.arena.zeros(nu)) {
  store_.data.exact_equalities = layout.size_of(nx);
  groups_.reserve(pattern.groups.size());
  Index row = nx + (has_rate_rows ? nu : 0);
  Index extra = nx + nu;
  for (const RowGroupShape& shape : pattern.groups) {
    const Index cols = shape.on_inputs ? nx + nu : nx;
    groups_.push_back({shape, row, extra, {shape.rows, cols, layout.horizon, workspace.arena}});
    row += shape.stored_rows();
    extra += shape.extras();
  }
  set_free(0, nx + nu, layout.all());
  set_drift(layout.all(), {});
  if (!sets_.empty()) declare_sets(pattern, workspace.arena);
}

void StageProblem::declare_sets(const StagePattern& pattern, Arena& arena) {
  const View<const ConvexSet*> possible = arena.array<const ConvexSet*>(std::ssize(sets_));
  Index largest = 0;
  for (Index k = 0; StageSet & part : sets_) {
    if (part.group >= 0) part.component += groups_[part.group].first_extra;
    possible[k++] = part.set;
    largest = std::max(largest, part.set->dim());
  }
  store_.reserve_blocks(pattern.most_sets, largest);
  if (pattern.sets_move) store_.data.possible_sets = possible;
  placed_ = arena.array<Index>(pattern.most_sets);
  first_placed_ = arena.array<Index>(layout.horizon + 1);
  for (const View<Index>& list : {placed_, first_placed_}) std::fill(list.begin(), list.end(), 0);
}

void StageProblem::make_blocks() {
  store_.blocks.clear();
  for (Index t = 0; t < layout.horizon; ++t) {
    for (const Index k : sets_at(t))
      store_.blocks.push_back({sets_[k].set, layout.place(sets_[k].component, t), layout.stride});
  }
  store_.count_blocks();
}

bool StageProblem::spread(Span vector, Index component, Stages stages, ConstSpan values) const {
  bool changed = false;
  for (Index i = 0; i < values.size(); ++i) {
    const Span run = vector.part(layout.place(component + i, stages.begin), stages.size());
    const double value = values[i];
    if (std::all_of(run.begin(), run.end(), [&](double v) { return v == value; })) continue;
    changed = true;
    fill(run, value);
  }
  return changed;
}

void StageProblem::set_dynamics(Stages stages, const MatrixView& a, const MatrixView& b) {
  assign_pair(plant_, stages, nx, a, b);
}

void StageProblem::set_dynamics(Stages stages, ConstGrid plant) { assign(plant_, stages, plant); }

void StageProblem::set_drift(Stages stages, ConstSpan h) {
  ++version_of_affine_terms_;
  for (Index i = 0; i < nx; ++i) {
    const double drift = h.empty() ? 0 : h[i];
    has_drift_ = has_drift_ || drift != 0;
    const Index start = layout.place(i, stages.begin);
    fill(store_.lower.rows().part(start, stages.size()), drift);
    fill(store_.upper.rows().part(start, stages.size()), drift);
    if (stages.holds(0)) first_lower_[i] = first_upper_[i] = drift;
  }
}

void StageProblem::set_weight(StageMatrices& weight, Stages entries, Index component, Stages stages,
                              const MatrixView& matrix) {
  const Grid draft = weight.draft();
  write(matrix, draft);
  for (Index i = 0; i < draft.rows(); ++i) {
    const double entry = std::exchange(draft(i, i), 0);
    if (spread(store_.diagonal, component + i, stages, {&entry, 1})) ++version_of_diagonal_;
  }
  weight.assign_draft(entries);
  note_off_diagonal();
}

void StageProblem::note_off_diagonal() {
  store_.data.has_off_diagonal = version_of_weights() > version_of_diagonal_;
}

void StageProblem::set_state_weight(Stages stages, const MatrixView& q) {
  const Index last = layout.horizon - 1;
  if (stages.size() <= 0) return;
  if (stages.holds(last)) set_weight(terminal_weight_, {0, 1}, 0, Stages::only(last), q);
  const Stages running{stages.begin, std::min(stages.end, last)};
  if (running.size() <= 0) return;
  // The last stage is never read here, and holding the one before saves storing them all.
  const Stages entries{running.begin, running.end == last ? layout.horizon : running.end};
  set_weight(state_weight_, entries, 0, running, q);
}

void StageProblem::set_input_weight(Stages stages, const MatrixView& r) {
  set_weight(input_weight_, stages, nx, stages, r);
}

void StageProblem::set_cross_weight(Stages stages, const MatrixView& s) {
  assign(cross_weight_, stages, s);
  note_off_diagonal();
}

void StageProblem::set_coupling(Stages stages, const MatrixView& t) {
  assign(coupling_, stages, t);
  note_off_diagonal();
}

void StageProblem::set_all_bounds(ConstStacked lower, ConstStacked upper) {
  ++version_of_affine_terms_;
  ++version_of_limits_;
  copy(lower, store_.lower);
  copy(upper, store_.upper);
  has_drift_ = true;
}

void StageProblem::set_all_curvatures(ConstSpan diagonal) {
  copy(diagonal, store_.diagonal);
  ++version_of_diagonal_;
}

void StageProblem::set_node_hessian(Index t, ConstGrid hessian) {
  const auto set_square = [&](StageMatrices& weight, Stages entries, Index first, Index stage) {
    const Grid draft = weight.draft();
    for (Index i = 0; i < draft.rows(); ++i) {
      copy(hessian.row(first + i).part(first, draft.cols()), draft.row(i));
      store_.diagonal[layout.place(first + i, stage)] = std::exchange(draft(i, i), 0);
    }
    weight.assign_draft(entries);
  };
  if (t == layout.horizon) {
    set_square(terminal_weight_, {0, 1}, 0, t - 1);
  } else {
    if (t > 0) set_square(state_weight_, {t - 1, t + 1 == layout.horizon ? t + 1 : t}, 0, t - 1);
    set_square(input_weight_, Stages::only(t), nx, t);
    if (t > 0) assign(cross_weight_, Stages::only(t), hessian.block(nx, 0, nu, nx));
  }
  ++version_of_diagonal_;
  note_off_diagonal();
}

void StageProblem::set_linear_cost(Index component, Stages stages, ConstSpan cost) {
  ++version_of_affine_terms_;
  for (Index k = 0; k < cost.size(); ++k) {
    const Index i = component + k;
    const Span run = store_.linear.part(layout.place(i, stages.begin), stages.size());
    if (run.size() == 1) {
      run[0] = cost[k];
    } else {
      fill(run, cost[k]);
    }
    if (stages.holds(0) && is_input(i)) first_input_cost_[i - nx] = cost[k];
  }
}

void StageProblem::add_linear_cost(Index component, Stages stages, ConstSpan cost) {
  ++version_of_affine_terms_;
  for (Index k = 0; k < cost.size(); ++k) {
    const Index i = component + k;
    for (double& entry : store_.linear.part(layout.place(i, stages.begin), stages.size()))
      entry += cost[k];
    if (stages.holds(0) && is_input(i)) first_input_cost_[i - nx] += cost[k];
  }
}

void StageProblem::set_slack_cost(Index group, Stages stages, ConstSpan linear,
                                  ConstSpan quadratic) {
  ++version_of_limits_;
  const RowGroup& own = groups()[group];
  const Index first = own.first_priced();
  assert(linear.size() == own.priced());
  set_linear_cost(first, stages, linear);
  if (spread(store_.diagonal, first, stages, quadratic)) ++version_of_diagonal_;
  if (own.has_displacement) set_free(first, 1 + own.rows, stages);
  for (Index i = first; i < first + own.slacks(); ++i)
    fill(store_.upper.part(layout.place(i, stages.begin), stages.size()), kInfinity);
}

void StageProblem::set_free(Index component, Index count, Stages stages) {
  ++version_of_limits_;
  for (Index i = component; i < component + count; ++i) {
    fill(store_.lower.part(layout.place(i, stages.begin), stages.size()), -kInfinity);
    fill(store_.upper.part(layout.place(i, stages.begin), stages.size()), kInfinity);
  }
}

void StageProblem::switch_off(Index group, Stages stages) {
  const RowGroup& own = groups()[group];
  const double zero = 0;
  const std::array ends{-kInfinity, kInfinity};
  for (Index i = own.first_row; i < own.first_row + own.stored_rows(); ++i)
    bound_rows(i, i, stages, {ends.data(), 1}, {&ends[1], 1});
  for (Index i = own.first_extra; i < own.first_extra + own.extras(); ++i) {
    set_bounds(i, stages, {&zero, 1}, {&zero, 1});
    set_linear_cost(i, stages, {&zero, 1});
    if (spread(store_.diagonal, i, stages, {&zero, 1})) ++version_of_diagonal_;
  }
}

void StageProblem::set_rows(Index group, Stages stages, const MatrixView& c, const MatrixView& d) {
  assign_pair(View<RowGroup>(groups_)[group].matrices, stages, nx, c, d);
}

void StageProblem::set_rows(Index group, Stages stages, ConstGrid rows) {
  assign(View<RowGroup>(groups_)[group].matrices, stages, rows);
}

void StageProblem::bound_rows(Index lower_row, Index upper_row, Stages stages, ConstSpan lower,
                              ConstSpan upper) {
  ++version_of_limits_;
  const auto bound = [&](Span all, Span first, Index row, double value) {
    fill(all.part(layout.place(row, stages.begin), stages.size()), value);
    if (stages.holds(0)) first[row] = value;
  };
  for (Index i = 0; i < lower.size(); ++i) {
    bound(store_.lower.rows(), first_lower_, lower_row + i, std::min(as_bound(lower[i]), lower[i]));
    bound(store_.upper.rows(), first_upper_, upper_row + i, std::max(as_bound(upper[i]), upper[i]));
  }
}

void StageProblem::set_row_bounds(Index group, Stages stages, ConstSpan lower, ConstSpan upper) {
  const RowGroup& own = groups()[group];
  assert(lower.size() == own.rows);
  bound_rows(own.first_row, own.first_upper_row(), stages, lower, upper);
}

void StageProblem::set_rate_bounds(Stages stages, ConstSpan lower, ConstSpan upper) {
  assert(has_rate_rows && lower.size() == nu);
  bound_rows(first_rate_row(), first_rate_row(), stages, lower, upper);
}

void StageProblem::set_bounds(Index component, Stages stages, ConstSpan lower, ConstSpan upper) {
  ++version_of_limits_;
  assert(component + lower.size() <= components_);
  for (Index i = 0; i < lower.size(); ++i) {
    const Index start = layout.place(component + i, stages.begin);
    fill(store_.lower.part(start, stages.size()), as_bound(lower[i]));
    fill(store_.upper.part(start, stages.size()), as_bound(upper[i]));
  }
}

void StageProblem::set_start(ConstSpan x0, ConstSpan previous_input) {
  copy(x0, x0_);
  const auto subtract = [&](Index row, double known) {
    store_.lower.rows()[layout.place(row, 0)] = first_lower_[row] - known;
    store_.upper.rows()[layout.place(row, 0)] = first_upper_[row] - known;
  };
  const auto of_state = [&](const StageMatrices& matrices, Index i) {
    return short_dot(matrices.at(0).row(i).first(nx), x0);
  };
  for (Index i = 0; i < nx; ++i) subtract(i, -of_state(plant_, i));
  for (const RowGroup& group : groups_) {
    for (Index i = 0; group.on_inputs && i < group.rows; ++i) {
      const double known = of_state(group.matrices, i);
      subtract(group.first_row + i, known);
      subtract(group.first_upper_row() + i, known);
    }
  }
  for (Index i = 0; i < nu; ++i) {
    const bool is_known = !previous_input.empty();
    if (has_rate_rows) subtract(first_rate_row() + i, is_known ? -previous_input[i] : 0);
    double cost = first_input_cost_[i];
    if (cross_weight_.rows() > 0) cost += of_state(cross_weight_, i);
    if (coupling_.rows() > 0 && is_known) cost += dot(coupling_.at(0).row(i), previous_input);
    store_.linear[layout.place(nx + i, 0)] = cost;
  }
}

void StageProblem::project_input(Index t, Span input) const {
  for (Index i = 0; i < nu; ++i) {
    const Index place = layout.place(nx + i, t);
    input[i] = std::clamp(input[i], store_.lower[place], store_.upper[place]);
  }
  for (const Index k : sets_at(t)) {
    const StageSet& part = sets_[k];
    if (is_input(part.component))
      part.set->project(input.part(part.component - nx, part.set->dim()));
  }
}

Index StageProblem::version_of_rows() const {
  Index version = plant_.version();
  for (const RowGroup& group : groups_) version += group.matrices.version();
  return version;
}

Index StageProblem::version_of_weights() const {
  return version_of_diagonal_ + state_weight_.version() + terminal_weight_.version() +
         input_weight_.version() + cross_weight_.version() + coupling_.version();
}

}  // namespace pipg
