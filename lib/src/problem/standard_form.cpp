#include "problem/standard_form.hpp"

#include "support/numeric.hpp"
#include "support/parallel.hpp"
#include "support/vectorized.hpp"

namespace pipg {

namespace {

PIPG_VECTORIZED void multiply_diagonal(ConstSpan diagonal, ConstSpan z, bool adds, Span out) {
  const Index count = z.size();
  if (adds) {
#pragma omp simd
    for (Index j = 0; j < count; ++j) out[j] += diagonal[j] * z[j];
  } else {
#pragma omp simd
    for (Index j = 0; j < count; ++j) out[j] = diagonal[j] * z[j];
  }
}

PIPG_VECTORIZED void clamp_entries(ConstSpan lower, ConstSpan upper, Span z) {
  const Index count = z.size();
#pragma omp simd
  for (Index j = 0; j < count; ++j) z[j] = lesser(greater(z[j], lower[j]), upper[j]);
}

PIPG_VECTORIZED void clamp_signs(ConstSpan lower, ConstSpan upper, Index begin, Index end, Span w) {
#pragma omp simd
  for (Index i = begin; i < end; ++i) {
    const double least = lower[i] == -kInfinity ? 0 : -kInfinity;
    const double most = upper[i] == kInfinity ? 0 : kInfinity;
    w[i] = lesser(greater(w[i], least), most);
  }
}

// Calls project(block, room, guess) on all threads where the set allows. The blocks' guesses start
// at `first`.
template <typename Project>
void for_each_block(View<const Block> blocks, Index first, Workspace& workspace, Span guesses,
                    const Project& project) {
  constexpr Index kLargestShared = 256;
  const auto is_shared = [&](const Block& block) {
    return workspace.threads > 1 && block.dim() <= kLargestShared && block.set->is_reentrant();
  };
  const auto project_at = [&](Index b, Span room) {
    double none = kNaN;
    project(blocks[b], room, guesses.empty() ? none : guesses[first + b]);
  };
  for (Index b = 0; b < blocks.size(); ++b) {
    if (!is_shared(blocks[b])) project_at(b, workspace.block_scratch);
  }
  if (workspace.threads <= 1) return;
  parallel_for(workspace.threads, blocks.size(), [&](Index begin, Index end) {
    std::array<double, kLargestShared> room{};
    for (Index b = begin; b < end; ++b) {
      if (is_shared(blocks[b])) project_at(b, room);
    }
  });
}

}  // namespace

void StandardForm::multiply_hessian(ConstSpan z, Span out) const {
  if (has_off_diagonal) multiply(Product::kOffDiagonal, z, out);
  multiply_diagonal(diagonal, z, has_off_diagonal, out);
}

void StandardForm::project_variables(Span z) const {
  clamp_entries(lower, upper, z);
  project_variable_blocks(z);
}

void StandardForm::project_variable_blocks(Span z, Span guesses) const {
  for_each_block(variable_blocks(), 0, *workspace_, guesses,
                 [&](const Block& block, Span room, double& guess) {
                   const Span own = gather_less_offset(block, z, room);
                   block.set->project_from(own, guess);
                   for (Index k = 0; !offset.empty() && k < own.size(); ++k)
                     own[k] += offset[block.at(k)];
                   block.scatter(own, z);
                 });
}

void StandardForm::project_multipliers(Stacked point) const {
  Index done = first_penalized_row();
  for (const Block& block : row_blocks()) {  // These are contiguous and in order.
    clamp_signs(lower, upper, done, block.start, point);
    done = block.start + block.dim();
  }
  clamp_signs(lower, upper, done, size(), point);
  project_multiplier_blocks(point);
}

void StandardForm::project_multiplier_blocks(Stacked point, Span guesses) const {
  for_each_block(row_blocks(), blocks_of_d, *workspace_, guesses,
                 [&](const Block& block, Span room, double& guess) {
                   const Span own = block.gather(point, room);
                   block.set->project_from(own, guess);
                   for (Index k = 0; k < own.size(); ++k) point[block.start + k] -= own[k];
                 });
}

}  // namespace pipg
