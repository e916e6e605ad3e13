#include "linear_algebra/lapack.hpp"
#include "sets/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

class PsdCone final : public ConvexCone {
 public:
  explicit PsdCone(Index order)
      : ConvexCone(packed_size(order)),
        n_(order),
        eigen_(order),
        values_(order),
        vectors_(order * order),
        weighted_(order * order),
        product_(order * order) {}

  Index order() const override { return n_; }

  double work() const override {
    const auto n = static_cast<double>(n_);
    return 2000 + (250 + 0.2 * n) * n * n;
  }

  BlockWeight make_weight(Arena& arena) const override {
    return {.dim = dim(),
            .diagonal = arena.uninitialized(dim()),
            .matrix = arena.make<MatrixWeight>(n_, arena)};
  }

  Geometry geometry() const override { return PsdGeometry{}; }

  void linearize(Span v, BlockWeight* normal) const override {
    unpack(n_, v, vectors_);
    eigen_.compute(vectors_, values_, true);
    if (std::isnan(values_[0])) fill(v, kNaN);
    const Index negative = std::lower_bound(values_.begin(), values_.end(), 0.0) - values_.begin();
    if (negative == 0 || negative == n_) {
      if (negative == n_) fill(v, 0);
      if (normal != nullptr) normal->reset(negative == 0 ? 0 : 1);
      return;
    }
    // Built from the positive part, the result is semidefinite to its own rounding.
    const Index rank = n_ - negative;
    const ConstSpan kept = ConstSpan(vectors_).from(negative * n_);
    const Span weighted = Span(weighted_).first(kept.size());
    const ConstGrid kept_columns(kept, rank, n_);
    const Grid weighted_columns(weighted, rank, n_);
    for (Index k = 0; k < rank; ++k) {
      for (Index i = 0; i < n_; ++i)
        weighted_columns(k, i) = values_[negative + k] * kept_columns(k, i);
    }
    lapack::multiply(n_, lapack::Op::kPlain, weighted, lapack::Op::kTransposed, kept, product_,
                     rank);
    pack(n_, product_, v);
    if (normal != nullptr) write_weight(normal->use_matrix(false));
  }

 private:
  void write_weight(MatrixWeight& weight) const {
    copy(vectors_, weight.basis);
    const Grid omega(weight.omega, n_, n_);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        const double removed = std::max(-values_[i], 0.0) + std::max(-values_[j], 0.0);
        omega(j, i) = removed > 0 ? removed / (std::abs(values_[i]) + std::abs(values_[j])) : 0;
      }
    }
  }

  Index n_;
  mutable lapack::SymmetricEigen eigen_;
  mutable std::vector<double> values_;
  mutable std::vector<double> vectors_;
  mutable std::vector<double> weighted_;
  mutable std::vector<double> product_;
};

}  // namespace

SetPointer make_psd(Index order) { return std::make_unique<PsdCone>(order); }

}  // namespace pipg
