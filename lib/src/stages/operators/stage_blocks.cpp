#include "stages/operators/stage_blocks.hpp"

namespace pipg {

List<StageBlock> blocks_of_rows(const StageProblem& problem, Arena& arena) {
  const Index nx = problem.nx;
  const Index nu = problem.nu;
  List<StageBlock> blocks(&arena);
  blocks.reserve(5 + 6 * problem.groups().size());
  blocks.push_back({0, 0, nx, nx, -1, -1, &problem.plant()});
  blocks.push_back({0, 0, nx, nx, 0, 1});
  blocks.push_back({0, nx, nx, nu, 0, -1, &problem.plant(), nx});
  if (problem.has_rate_rows) {
    blocks.push_back({problem.first_rate_row(), nx, nu, nu, -1, -1});
    blocks.push_back({problem.first_rate_row(), nx, nu, nu, 0, 1});
  }
  for (const RowGroup& group : problem.groups()) {
    const auto add_identity = [&](Index row, Index col, double sign) {
      blocks.push_back({row, col, group.rows, group.rows, 0, sign});
    };
    const auto add_side = [&](Index row, double slack_sign) {
      blocks.push_back({row, 0, group.rows, nx, group.on_inputs ? -1 : 0, 1, &group.matrices});
      if (group.on_inputs) blocks.push_back({row, nx, group.rows, nu, 0, 1, &group.matrices, nx});
      for (Index i = 0; group.shares_slack && i < group.rows; ++i)
        blocks.push_back({row + i, group.first_extra, 1, 1, 0, slack_sign});
      if (group.is_soft && !group.shares_slack) add_identity(row, group.first_extra, slack_sign);
    };
    if (group.has_copy) add_identity(group.first_row, group.first_extra, -1);
    if (group.has_displacement) add_identity(group.first_row, group.first_priced() + 1, -1);
    add_side(group.first_row, 1);
    if (group.is_soft) add_side(group.first_upper_row(), -1);
  }
  return blocks;
}

List<StageBlock> blocks_of_weights(const StageProblem& problem, Arena& arena) {
  const Index nx = problem.nx;
  const Index nu = problem.nu;
  List<StageBlock> blocks(&arena);
  blocks.reserve(6);
  blocks.push_back({0, 0, nx, nx, 0, 1, &problem.state_weight()});
  blocks.push_back({nx, nx, nu, nu, 0, 1, &problem.input_weight()});
  for (const StageBlock& block : {StageBlock{nx, 0, nu, nx, -1, 1, &problem.cross_weight()},
                                  StageBlock{nx, nx, nu, nu, -1, 1, &problem.coupling()}}) {
    if (block.source->rows() > 0) blocks.insert(blocks.end(), {block, block.transposed()});
  }
  return blocks;
}

Index count_entries(View<const StageBlock> blocks) {
  Index entries = 0;
  for (const StageBlock& block : blocks)
    entries += block.rows * (block.source != nullptr ? block.cols : 1);
  return entries;
}

}  // namespace pipg
