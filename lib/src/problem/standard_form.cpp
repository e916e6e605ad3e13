#include "problem/standard_form.hpp"

#include "support/numeric.hpp"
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

}  // namespace

void StandardForm::multiply_hessian(ConstSpan z, Span out) const {
  if (has_off_diagonal) multiply(Product::kOffDiagonal, z, out);
  multiply_diagonal(diagonal, z, has_off_diagonal, out);
}

void StandardForm::project_variables(Span z) const {
  clamp_entries(lower, upper, z);
  project_variable_blocks(z);
}

void StandardForm::project_variable_blocks(Span z) const {
  for (const Block& block : variable_blocks()) {
    const Span own = gather_less_offset(block, z, workspace_->block_scratch);
    block.set->project(own);
    for (Index k = 0; !offset.empty() && k < own.size(); ++k) own[k] += offset[block.at(k)];
    block.scatter(own, z);
  }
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

void StandardForm::project_multiplier_blocks(Stacked point) const {
  for (const Block& block : row_blocks()) {
    const Span own = block.gather(point, workspace_->block_scratch);
    block.set->project(own);
    add_scaled(-1, own, point.part(block.start, own.size()));
  }
}

}  // namespace pipg
