#include "problem/standard_form.hpp"

#include "support/numeric.hpp"

namespace pipg {

void StandardForm::multiply_hessian(ConstSpan z, Span out) const {
  if (has_off_diagonal) {
    multiply(Product::kOffDiagonal, z, out);
    for (Index j = 0; j < z.size(); ++j) out[j] += diagonal[j] * z[j];
  } else {
    for (Index j = 0; j < z.size(); ++j) out[j] = diagonal[j] * z[j];
  }
}

void StandardForm::project_variables(Span z) const {
  for (Index j = 0; j < z.size(); ++j) z[j] = std::min(std::max(z[j], lower[j]), upper[j]);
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
  const auto clamp_signs = [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const double least = lower[i] == -kInfinity ? 0 : -kInfinity;
      const double most = upper[i] == kInfinity ? 0 : kInfinity;
      point[i] = std::min(std::max(point[i], least), most);
    }
  };
  Index done = first_penalized_row();
  for (const Block& block : row_blocks()) {  // These are contiguous and in order.
    clamp_signs(done, block.start);
    done = block.start + block.dim();
  }
  clamp_signs(done, size());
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
