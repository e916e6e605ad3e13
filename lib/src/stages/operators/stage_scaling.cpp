#include "stages/operators/stage_scaling.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

// A row that is this much shorter at one stage than at another is in other units there.
constexpr double kOtherUnits = 30;

bool follows_stages(const RowGroup& group) {
  return group.matrices.count() > 1 && !group.is_lifted() && !group.shares_slack && !group.is_cost;
}

}  // namespace

StageScaling::StageScaling(const StageProblem& problem, View<const StageBlock> row_blocks,
                           View<const StageBlock> weight_blocks, Arena& arena)
    : problem_(problem),
      row_blocks_(row_blocks),
      weight_blocks_(weight_blocks),
      equilibration_(
          problem.components(), problem.rows(),
          problem.components() + count_entries(row_blocks) + count_entries(weight_blocks), arena),
      ties_(&arena),
      factors_(arena.uninitialized(problem.components() + problem.rows())) {
  equilibration_.trusts_variable_bounds = true;
  equilibration_.first_penalty = problem.nx + problem.nu;
  for (const RowGroup& group : problem.groups())
    equilibration_.first_penalty += group.is_cost ? group.extras() : 0;
  ties_.reserve(problem.sets().size());
  for (const StageSet& part : problem.sets()) ties_.push_back({part.component, part.set->dim()});
  std::sort(ties_.begin(), ties_.end(), [](auto a, auto b) { return a.start < b.start; });
  const auto is_same = [](auto a, auto b) { return a.start == b.start && a.count == b.count; };
  ties_.erase(std::unique(ties_.begin(), ties_.end(), is_same), ties_.end());
}

// Each entry counts with its largest size at any stage.
void StageScaling::add_block(const StageBlock& block, Index first_row) {
  const bool has_values = block.source != nullptr && block.source->version() > 0;
  for (Index i = 0; i < block.rows; ++i) {
    const Index row = first_row + block.row + i;
    if (block.source == nullptr) equilibration_.add_entry(row, block.col + i, 1);
    for (Index j = 0; has_values && j < block.cols; ++j) {
      double size = 0;
      for (Index k = 0; k < block.source->count(); ++k) {
        const ConstGrid matrix = block.source->at(k);
        size = std::max(size, std::abs(block.is_transposed ? matrix(j, block.source_col + i)
                                                           : matrix(i, block.source_col + j)));
      }
      if (row != block.col + j) equilibration_.add_entry(row, block.col + j, size);
    }
  }
}

void StageScaling::add_vectors(const ProblemData& data) {
  const StageLayout& layout = problem_.layout;
  const Index last = layout.horizon - 1;
  const ConstGrid diagonal = layout.grid(data.diagonal);
  const ConstGrid linear = layout.grid(data.linear);
  const auto add_cost = [&](Index i) {
    const double running = max_abs(diagonal.row(i).first(i < problem_.nx ? last : last + 1));
    equilibration_.add_entry(i, i,
                             std::max(running, diagonal(i, last) / static_cast<double>(last + 1)));
    const bool is_tracked = i < problem_.nx + problem_.nu && running > 0;
    equilibration_.linear_cost[i] =
        is_tracked ? std::abs(linear(i, last / 2)) : max_abs(linear.row(i));
  };
  fill(equilibration_.linear_cost, 0);
  for (Index i = 0; i < problem_.nx + problem_.nu; ++i) add_cost(i);
  for (const RowGroup& group : problem_.groups()) {
    for (Index i = 0; !follows_stages(group) && i < group.priced(); ++i)
      add_cost(group.first_priced() + i);
  }
  // Bounds seldom change along the horizon, except at its ends.
  for (Index i = 0; i < factors_.size(); ++i) {
    for (const Index t : {Index{0}, last / 2, last})
      equilibration_.add_interval(i, data.lower[layout.place(i, t)],
                                  data.upper[layout.place(i, t)]);
  }
  for (const StageSet& part : problem_.sets()) {
    equilibration_.add_interval(part.component, -part.set->radius(), part.set->radius());
  }
}

// Constraints that share a group may have any units, and their slacks have the same.
void StageScaling::follow_rows_by_stage(const RowGroup& group, const ProblemData& data,
                                        Stacked metric) const {
  const StageLayout& layout = problem_.layout;
  for (Index i = 0; i < group.rows; ++i) {
    for (Index t = 0; t < layout.horizon; ++t) {
      const Index lower_row = data.n + layout.place(group.first_row + i, t);
      const Index upper_row = data.n + layout.place(group.first_upper_row() + i, t);
      const ConstSpan row = group.matrices.at(t).row(i);
      double unit = 0;  // Squared.
      for (Index j = 0; j < row.size(); ++j) unit += square(row[j]) * factors_[j];
      const Index slack = layout.place(group.first_extra + i, t);
      if (unit == 0 && group.is_soft && data.linear[slack] > 0) {
        const double distance =
            std::min(std::abs(data.lower[lower_row]), std::abs(data.upper[upper_row]));
        if (distance < kInfinity) unit = distance / data.linear[slack];
      }
      if (unit > 0 && unit * metric[lower_row] * square(kOtherUnits) < 1)
        metric[lower_row] = metric[upper_row] = 1 / unit;
      if (group.is_soft) metric[slack] = 1 / std::max(metric[lower_row], data.diagonal[slack]);
    }
  }
}

ScalingEffort StageScaling::equilibrate(const ProblemData& data, ScalingEffort effort,
                                        Stacked metric) {
  const StageLayout& layout = problem_.layout;
  const Index variables = problem_.components();
  equilibration_.clear();
  for (const StageBlock& block : weight_blocks_) add_block(block, 0);
  for (const StageBlock& block : row_blocks_) add_block(block, variables);
  add_vectors(data);
  effort = equilibration_.run(effort, ties_, factors_);
  for (Index i = 0; i < factors_.size(); ++i) {
    fill(metric.part(layout.place(i, 0), i < variables ? layout.horizon : layout.stride),
         factors_[i]);
  }
  for (const RowGroup& group : problem_.groups()) {
    if (follows_stages(group)) follow_rows_by_stage(group, data, metric);
  }
  return effort;
}

}  // namespace pipg
