#include "conic/reformulation/substitution.hpp"

namespace pipg {

SparseMatrix Substitution::assemble(Entries entries, double exponent) const {
  std::vector<double> diagonal(size_, 1);
  for (const auto& [i, factor] : scales_) diagonal[i] = std::pow(factor, exponent);
  for (Index i = 0; i < size_; ++i) entries.emplace_back(i, i, diagonal[i]);
  SparseMatrix matrix(size_, size_);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace pipg
