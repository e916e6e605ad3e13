#include "stages/riccati/lqr_factorization.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A cost-to-go that a stage changes by less than this share has reached its limit.
constexpr double kConvergedCost = 1e-13;

bool has_converged(ConstGrid before, ConstGrid after) {
  for (Index i = 0; i < after.rows(); ++i) {
    for (Index j = i; j >= 0; --j) {
      if (!(square(before(i, j) - after(i, j)) <=
            square(kConvergedCost) * after(i, i) * after(j, j)))
        return false;
    }
  }
  return true;
}

}  // namespace

LqrShape LqrFactorization::shape_of(const StageProblem& problem) {
  Index outputs = problem.nx + problem.nu + (problem.has_rate_rows ? problem.nu : 0);
  for (const RowGroup& group : problem.groups()) outputs += group.rows;
  return {problem.nx + (problem.carries_input() ? problem.nu : 0), problem.nu, outputs};
}

LqrFactorization::LqrFactorization(const StageProblem& problem, Workspace& workspace)
    : problem_(problem), kernels_(*workspace.kernels.active_set) {
  Arena& arena = workspace.arena;
  const LqrShape shape = shape_of(problem);
  const Index horizon = problem.layout.horizon;
  map_ = arena.zero_grid(shape.stride(), shape.width());
  of_inputs_ = arena.zero_grid(shape.inputs, shape.stride());
  weight_ = arena.zero_grid(shape.width(), shape.width());
  stages_ = arena.array<const double*>(horizon);
  loop_ = {shape, horizon, stages_.data(), arena.zeros(shape.scratch_size()).data()};
  storage_ = arena.uninitialized((horizon + 1) * shape.stage_size());
}

void LqrFactorization::write_map(Index t) {
  const Index nx = problem_.nx;
  const Index nu = problem_.nu;
  const Index first_input = loop_.shape.carried;
  const auto place_pair = [&](ConstGrid pair, Index row) {
    copy_block(pair.block(0, 0, pair.rows(), nx), map_, row, 0);
    copy_block(pair.block(0, nx, pair.rows(), nu), map_, row, first_input);
  };
  place_pair(problem_.plant().at(t), 0);
  Index row = nx;
  for (Index i = 0; i < nu; ++i) map_(row++, first_input + i) = 1;
  for (Index i = 0; problem_.has_rate_rows && i < nu; ++i, ++row) {
    map_(row, first_input + i) = 1;
    map_(row, nx + i) = -1;
  }
  for (const RowGroup& group : problem_.groups()) {
    const ConstGrid rows = group.matrices.at(t);
    if (group.on_inputs) place_pair(rows, row);
    for (Index i = 0; !group.on_inputs && i < group.rows; ++i) {
      fill(map_.row(row + i), 0);
      for (Index j = 0; j < nx; ++j) {
        if (rows(i, j) != 0) add_scaled(rows(i, j), map_.row(j), map_.row(row + i));
      }
    }
    row += group.rows;
  }
  for (Index i = 0; i < row; ++i) {
    for (Index j = 0; j < nu; ++j) of_inputs_(j, i) = map_(i, first_input + j);
  }
}

// The weight on x_t belongs to the stage before.
void LqrFactorization::write_weight(Index t) {
  const Index first_input = loop_.shape.carried;
  copy_block(problem_.state_weight().at(std::max<Index>(t - 1, 0)), weight_, 0, 0);
  copy_block(problem_.input_weight().at(t), weight_, first_input, first_input);
  copy_block(problem_.cross_weight().at(t), weight_, first_input, 0);
  copy_block(problem_.coupling().at(t), weight_, first_input, problem_.nx);
}

bool LqrFactorization::write_diagonal(Index t, ConstSpan extra) {
  const ConstGrid diagonal = problem_.layout.grid(problem_.data().diagonal);
  bool has_changed = false;
  const auto write = [&](Index i, double value) {
    has_changed = has_changed || weight_(i, i) != value;
    weight_(i, i) = value;
  };
  for (Index i = 0; t > 0 && i < problem_.nx; ++i) write(i, diagonal(i, t - 1));
  for (Index i = 0; i < problem_.nu; ++i)
    write(loop_.shape.carried + i, diagonal(problem_.nx + i, t) + (extra.empty() ? 0 : extra[i]));
  return has_changed;
}

void LqrFactorization::write_terminal_cost(Grid cost) const {
  const StageLayout& layout = problem_.layout;
  fill({cost.data(), cost.rows() * cost.stride()}, 0);
  copy_block(problem_.terminal_weight().at(0), cost, 0, 0);
  for (Index i = 0; i < problem_.nx; ++i)
    cost(i, i) = problem_.data().diagonal[layout.place(i, layout.horizon - 1)];
}

// Where nothing varies any more and the cost-to-go has converged, the earlier stages are all the
// same.
bool LqrFactorization::factor(ConstSpan extra) {
  const LqrShape shape = loop_.shape;
  const Index last = loop_.horizon - 1;
  Index maps = problem_.plant().count();
  for (const RowGroup& group : problem_.groups()) maps = std::max(maps, group.matrices.count());
  const Index state_weights = problem_.state_weight().count();
  const Index weights =
      std::max({state_weights > 1 ? state_weights + 1 : 1, problem_.input_weight().count(),
                problem_.cross_weight().count(), problem_.coupling().count()});
  const auto cost_of = [&](Span stage) {
    return Grid(stage.from(shape.cost_start()), shape.carried, shape.carried, shape.width());
  };
  Span free = storage_;
  write_terminal_cost(cost_of(free));
  bool is_converged = false;
  for (Index t = last; t >= 0; --t) {
    const bool has_new_map = t == last || t + 1 < maps;
    const bool has_new_weight = t == last || t + 1 < weights;
    if (has_new_map) write_map(t);
    if (has_new_weight) write_weight(t);
    if (!write_diagonal(t, extra) && !has_new_map && !has_new_weight && is_converged) {
      stages_[t] = stages_[t + 1];
      continue;
    }
    const Span closed = std::exchange(free, free.from(shape.stage_size()));
    if (!kernels_.riccati_step(loop_, {map_.data(), of_inputs_.data(), weight_.data()},
                               closed.data(), cost_of(free).data()))
      return false;
    stages_[t] = closed.data();
    is_converged = has_converged(cost_of(free), cost_of(closed));
  }
  return true;
}

}  // namespace pipg
