#include "methods/interior/kkt_product.hpp"

#include "support/numeric.hpp"

namespace pipg {

double multiply_by_kkt_matrix(const StandardForm& form, const KktWeights& weights,
                              ConstStacked direction, Stacked product, Span scratch) {
  for (Index i = 0; i < form.size(); ++i) product[i] = weights.intervals[i] * direction[i];
  for (Index b = 0; const Block& block : form.blocks) {
    weights.blocks[b++].apply(direction.part(block.start, block.dim()),
                              product.part(block.start, block.dim()));
  }
  form.multiply_hessian(direction.variables(), scratch);
  for (Index j = 0; j < form.n; ++j) product[j] += scratch[j] + weights.proximal[j] * direction[j];
  const double curvature = dot(direction, product);
  form.multiply(Product::kTransposed, product.rows(), scratch);
  add_scaled(1, scratch, product.variables());
  return curvature;
}

}  // namespace pipg
