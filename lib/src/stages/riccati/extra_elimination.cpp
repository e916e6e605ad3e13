#include "stages/riccati/extra_elimination.hpp"

#include "linear_algebra/cholesky.hpp"
#include "support/short_vectors.hpp"

namespace pipg {
namespace {

Index schur_block_size(Index rows) { return 2 * rows * rows + rows + 1; }

Index eliminated_size(const RowGroup& group) {
  if (!group.is_lifted() && !group.shares_slack) return 0;
  return group.rows * group.rows + (group.is_lifted() ? 2 * schur_block_size(group.rows) : 0);
}

}  // namespace

ExtraElimination::ExtraElimination(const StageProblem& problem, const StandardForm& form,
                                   ConstStacked diagonal)
    : problem_(problem), diagonal_(diagonal) {
  if (problem.groups().empty()) return;
  Arena& arena = form.arena();
  storage_ = arena.array<Span>(problem.groups().size());
  Index most = 0;
  for (Index k = 0; const RowGroup& group : problem.groups()) {
    const Index size = eliminated_size(group);
    storage_[k++] = size > 0 ? arena.uninitialized(problem.layout.horizon * size) : Span();
    if (size > 0) most = std::max(most, group.rows + 1);
  }
  if (most == 0) return;
  const Index width = std::max(most, problem.nx + problem.nu);
  square_ = arena.uninitialized(most * most);
  vectors_ = arena.uninitialized_grid(4, width);
}

Grid ExtraElimination::dense_weight(Index group, Index t) const {
  const RowGroup& own = problem_.groups()[group];
  return {storage_[group].from(t * eliminated_size(own)), own.rows, own.rows};
}

ExtraElimination::SchurBlock ExtraElimination::schur_block(Index group, Index t,
                                                           BlockKind kind) const {
  const RowGroup& own = problem_.groups()[group];
  const Index n = own.rows;
  const Span room =
      storage_[group].from(t * eliminated_size(own) + n * n + kind * schur_block_size(n));
  return {kind == kCopy ? own.first_extra : own.first_priced() + 1, kind == kDisplacement,
          Grid(room, n, n), Grid(room.from(n * n), n, n), room.part(2 * n * n, n + 1)};
}

// The Schur complement W - W (W + G)^-1 W, written as W (W + G)^-1 G. That subtracts nothing, so a
// small G keeps its digits beside a large W.
void ExtraElimination::eliminate_block(const SchurBlock& schur, Index t,
                                       View<const BlockWeight> blocks, Grid weight) {
  const Index n = weight.rows();
  const Index lead = schur.has_length ? 1 : 0;
  const Index first = schur.component - lead;
  const Grid whole(square_, n + lead, n + lead);
  fill(square_.first(whole.rows() * whole.rows()), 0);
  for (Index i = 0; i < whole.rows(); ++i) whole(i, i) = diagonal_[place(first + i, t)];
  for (Index b = problem_.first_block(t); const Index k : problem_.sets_at(t)) {
    const BlockWeight& block = blocks[b++];
    const Index start = problem_.sets()[k].component - first;
    if (start >= 0 && start < whole.rows() && !block.is_zero)
      block.add_to(whole.block(start, start, block.dim, block.dim));
  }
  const Grid own = whole.block(lead, lead, n, n);
  if (schur.has_length) {
    short_copy(whole.row(0), schur.column);
    for (Index i = 0; i < n; ++i)
      short_add_scaled(-schur.column[1 + i] / schur.column[0], schur.column.from(1), own.row(i));
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) schur.factor(i, j) = weight(i, j) + own(i, j);
  }
  factor_cholesky(schur.factor, 4 * kEpsilon, true);
  for (Index i = 0; i < n; ++i) {
    short_copy(weight.row(i), schur.gain.row(i));
    solve_cholesky(schur.factor, schur.gain.row(i));
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) {
      weight(i, j) = weight(j, i) =
          (dot(schur.gain.row(i), own.row(j)) + dot(schur.gain.row(j), own.row(i))) / 2;
    }
  }
}

double ExtraElimination::slack_pivot(const RowGroup& group, Index slack, Index t) const {
  double sum = diagonal_[place(group.first_extra + slack, t)];
  for (Index i = slack; i < (group.shares_slack ? group.rows : slack + 1); ++i)
    sum += of_row(group.first_row + i, t) + of_row(group.first_upper_row() + i, t);
  return sum;
}

void ExtraElimination::factor_shared_slack(const RowGroup& group, Index t, Grid weight) const {
  const double total = slack_pivot(group, 0, t);
  for (Index i = 0; i < group.rows; ++i) {
    double others = diagonal_[place(group.first_extra, t)];
    for (Index j = 0; j < group.rows; ++j) {
      if (j == i) continue;
      others += of_row(group.first_row + j, t) + of_row(group.first_upper_row() + j, t);
      weight(i, j) = -slack_coupling(group, i, t) * slack_coupling(group, j, t) / total;
    }
    const double below = of_row(group.first_row + i, t);
    const double above = of_row(group.first_upper_row() + i, t);
    weight(i, i) = (others * (below + above) + 4 * below * above) / total;
  }
}

void ExtraElimination::factor(View<const BlockWeight> blocks, Index last) {
  for (Index k = 0; k < storage_.size(); ++k) {
    const RowGroup& group = problem_.groups()[k];
    for (Index t = 0; is_dense(k) && t <= last; ++t) {
      const Grid weight = dense_weight(k, t);
      if (group.shares_slack) {
        factor_shared_slack(group, t, weight);
        continue;
      }
      for (Index i = 0; i < group.rows; ++i) {
        short_fill(weight.row(i), 0);
        weight(i, i) = of_row(group.first_row + i, t);
      }
      for (const BlockKind kind : {kCopy, kDisplacement}) {
        if (has_block(group, kind)) eliminate_block(schur_block(k, t, kind), t, blocks, weight);
      }
    }
  }
}

void ExtraElimination::add_weight(Index group, Index t, Grid square) const {
  const RowGroup& own = problem_.groups()[group];
  const ConstGrid rows = own.matrices.at(t);
  const auto add_outer = [&](ConstSpan row, double factor, ConstSpan other) {
    for (Index a = 0; factor != 0 && a < row.size(); ++a) {
      if (row[a] == 0) continue;
      short_add_scaled(factor * row[a], other.first(a + 1), square.row(a).first(a + 1));
    }
  };
  for (Index i = 0; i < own.rows; ++i) {
    const double below = of_row(own.first_row + i, t);
    if (is_dense(group)) {
      const Span mixed = vectors_.row(3).first(rows.cols());
      const ConstSpan weights = dense_weight(group, t).row(i);
      short_fill(mixed, 0);
      for (Index j = 0; j < own.rows; ++j) {
        if (weights[j] != 0) short_add_scaled(weights[j], rows.row(j), mixed);
      }
      add_outer(rows.row(i), 1, mixed);
    } else if (own.is_soft) {
      const double above = of_row(own.first_upper_row() + i, t);
      const double slack = diagonal_[place(own.first_extra + i, t)];
      add_outer(rows.row(i),
                (slack * (below + above) + 4 * below * above) / (slack + below + above),
                rows.row(i));
    } else {
      add_outer(rows.row(i), below, rows.row(i));
    }
  }
}

void ExtraElimination::reduce_block(const SchurBlock& schur, Index t, ConstSpan rhs, Span reduced,
                                    Span row_rhs) const {
  for (Index i = 0; i < reduced.size(); ++i)
    reduced[i] = rhs[place(schur.component + i, t)] - row_rhs[i];
  if (schur.has_length) {
    short_add_scaled(-rhs[place(schur.component - 1, t)] / schur.column[0], schur.column.from(1),
                     reduced);
  }
  for (Index i = 0; i < reduced.size(); ++i) row_rhs[i] += dot(schur.gain.row(i), reduced);
}

void ExtraElimination::reduce_blocks(Index group, Index t, ConstSpan rhs) const {
  const RowGroup& own = problem_.groups()[group];
  const Span row_rhs = vectors_.row(0).first(own.rows);
  short_fill(row_rhs, 0);
  for (const BlockKind kind : {kCopy, kDisplacement}) {
    if (has_block(own, kind))
      reduce_block(schur_block(group, t, kind), t, rhs, vectors_.row(1 + kind).first(own.rows),
                   row_rhs);
  }
}

void ExtraElimination::reduce(ConstSpan rhs, Stacked row_rhs) const {
  const Index horizon = problem_.layout.horizon;
  const Grid by_row = problem_.layout.grid(row_rhs.rows());
  fill(row_rhs.rows(), 0);
  for (Index k = 0; k < storage_.size(); ++k) {
    const RowGroup& group = problem_.groups()[k];
    for (Index t = 0; group.is_lifted() && t < horizon; ++t) {
      reduce_blocks(k, t, rhs);
      for (Index i = 0; i < group.rows; ++i) by_row(group.first_row + i, t) = vectors_(0, i);
    }
    for (Index i = 0; group.is_soft && i < group.rows; ++i) {
      const Index slack = group.shares_slack ? 0 : i;
      for (Index t = 0; t < horizon; ++t) {
        by_row(group.first_row + i, t) = slack_coupling(group, i, t) /
                                         slack_pivot(group, slack, t) *
                                         rhs[place(group.first_extra + slack, t)];
      }
    }
  }
}

void ExtraElimination::recover_blocks(Index group, Index t, ConstSpan rhs, ConstStacked rows,
                                      Span solution) const {
  const RowGroup& own = problem_.groups()[group];
  reduce_blocks(group, t, rhs);
  const Span rest = vectors_.row(0).first(own.rows);
  for (Index i = 0; i < own.rows; ++i) rest[i] = rows.rows()[place(own.first_row + i, t)];
  for (const BlockKind kind : {kDisplacement, kCopy}) {
    if (!has_block(own, kind)) continue;
    const SchurBlock one = schur_block(group, t, kind);
    const Span step = vectors_.row(1 + kind).first(own.rows);
    solve_cholesky(one.factor, step);
    for (Index i = 0; i < own.rows; ++i) short_add_scaled(rest[i], one.gain.row(i), step);
    short_add_scaled(-1, step, rest);
    for (Index i = 0; i < own.rows; ++i) solution[place(one.component + i, t)] = step[i];
    if (!one.has_length) continue;
    const Index length = place(one.component - 1, t);
    solution[length] = (rhs[length] - dot(one.column.from(1), step)) / one.column[0];
  }
}

void ExtraElimination::recover(ConstSpan rhs, ConstStacked rows, Span solution) const {
  const Index horizon = problem_.layout.horizon;
  for (Index k = 0; k < storage_.size(); ++k) {
    const RowGroup& group = problem_.groups()[k];
    for (Index t = 0; group.is_lifted() && t < horizon; ++t)
      recover_blocks(k, t, rhs, rows, solution);
    for (Index slack = 0; slack < group.slacks(); ++slack) {
      for (Index t = 0; t < horizon; ++t) {
        double reduced = rhs[place(group.first_extra + slack, t)];
        for (Index i = slack; i < (group.shares_slack ? group.rows : slack + 1); ++i)
          reduced += slack_coupling(group, i, t) * rows.rows()[place(group.first_row + i, t)];
        solution[place(group.first_extra + slack, t)] = reduced / slack_pivot(group, slack, t);
      }
    }
  }
}

}  // namespace pipg
