#include "problem/problem_store.hpp"

namespace pipg {

ProblemStore::ProblemStore(Index variables, Index rows, Workspace& workspace)
    : blocks(&workspace.arena), workspace_(workspace) {
  Arena& arena = workspace.arena;
  data.n = padded(variables);
  data.m = padded(rows);
  data.linear = linear = arena.zeros(data.n);
  data.diagonal = diagonal = arena.zeros(data.n);
  data.lower = lower = {arena.zeros(data.size()), data.n};
  data.upper = upper = {arena.zeros(data.size()), data.n};
  fill(lower.rows(), -kInfinity);
  fill(upper.rows(), kInfinity);
}

void ProblemStore::reserve_blocks(Index count, Index largest) {
  blocks.reserve(count);
  data.most_blocks = count;
  data.largest_block = largest;
  workspace_.block_scratch = workspace_.arena.uninitialized(largest);
}

void ProblemStore::count_blocks() {
  data.blocks = blocks;
  data.block_work = 0;
  data.blocks_of_d = 0;
  ++data.version_of_blocks;
  for (const Block& block : blocks) {
    data.block_work += block.set->work();
    data.blocks_of_d += static_cast<Index>(block.start < data.n);
  }
}

void ProblemStore::finish_blocks() {
  Index largest = 0;
  for (const Block& block : blocks) largest = std::max(largest, block.dim());
  reserve_blocks(std::ssize(blocks), largest);
  count_blocks();
  if (data.row_blocks().empty()) return;
  data.offset = offset = {workspace_.arena.zeros(data.size()), data.n};
}

}  // namespace pipg
