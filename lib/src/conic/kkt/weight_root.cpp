#include "conic/kkt/weight_root.hpp"

#include "support/numeric.hpp"

namespace pipg {

std::vector<int> rank_by_length(const CsrMatrix& matrix, Index first_row, Index count) {
  std::vector<int> ranks(count);
  for (Index i = 0; i < count; ++i) {
    for (Index k = 0; k < count; ++k) {
      const Index longer = matrix.row_size(first_row + k) - matrix.row_size(first_row + i);
      ranks[i] += longer > 0 || (longer == 0 && k < i) ? 1 : 0;
    }
  }
  return ranks;
}

void write_root(const BlockWeight& weight, const std::vector<int>& ranks, Grid root) {
  const Index dim = weight.dim;
  fill_grid(root, 0);
  for (Index i = 0; i < dim; ++i) root(ranks[i], ranks[i]) = std::sqrt(weight.diagonal[i]);
  for (const double sign : {1, -1}) {
    for (int term = 0; term < weight.rank; ++term) {
      if (!(sign * weight.coefficients[term] > 0)) continue;
      std::array<double, kMostRootRows> x;
      const double size = std::sqrt(sign * weight.coefficients[term]);
      for (Index i = 0; i < dim; ++i) x[ranks[i]] = size * weight.direction(term)[i];
      for (Index k = 0; k < dim; ++k) {
        if (x[k] == 0) continue;
        const double before = root(k, k);
        const double length =
            std::sqrt(std::max(square(before) + sign * square(x[k]), kEpsilon * square(x[k])));
        for (Index j = k + 1; j < dim; ++j) {
          const double own = root(k, j);
          root(k, j) = (before * own + sign * x[k] * x[j]) / length;
          x[j] = (before * x[j] - x[k] * own) / length;
        }
        root(k, k) = length;
      }
    }
  }
}

}  // namespace pipg
