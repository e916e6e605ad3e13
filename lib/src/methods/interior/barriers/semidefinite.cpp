// Nesterov and Todd's scaling: R'S R and inverse(R) A inverse(R') are one diagonal matrix, lambda,
// and W is the congruence with R R'.
#include "linear_algebra/lapack.hpp"
#include "methods/interior/barriers/factories.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using lapack::Op;

class SemidefiniteBarrier final : public Barrier {
 public:
  SemidefiniteBarrier(const ConvexSet& cone, Arena& arena)
      : Barrier(cone.dim(), arena),
        cone_(cone),
        n_(cone.order()),
        eigen_(n_),
        lambda_(arena.uninitialized(n_)),
        values_(arena.uninitialized(n_)) {
    for (Span* matrix : {&r_, &r_inverse_, &scaled_ds_, &scaled_da_, &first_, &second_})
      *matrix = arena.uninitialized(n_ * n_);
  }

 private:
  Grid columns(Span matrix) const { return {matrix, n_, n_}; }

  // out = op(m) first_ op(m)'.
  void transform(Op op, ConstSpan m, Span out) const {
    lapack::multiply(n_, op, m, Op::kPlain, first_, second_);
    lapack::multiply(n_, Op::kPlain, second_, op == Op::kPlain ? Op::kTransposed : Op::kPlain, m,
                     out);
  }

  double degree() const override { return static_cast<double>(n_); }

  double value(ConstSpan slack) override {
    unpack(n_, slack, first_);
    if (!lapack::cholesky(n_, first_)) return kInfinity;
    double sum = 0;
    for (Index j = 0; j < n_; ++j) sum -= 2 * std::log(columns(first_)(j, j));
    return sum;
  }

  void move_inside(double margin) override {
    cone_.project(s);
    for (Index j = 0; j < n_; ++j) s[packed_index(n_, j, j)] += margin;
  }

  void invert_slack(Span out, bool is_scaled) override {
    if (!is_scaled) {
      unpack(n_, s, r_);
      eigen_.compute(r_, lambda_, true);
    }
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) columns(second_)(j, i) = columns(r_)(j, i) / lambda_[j];
    }
    lapack::multiply(n_, Op::kPlain, second_, Op::kTransposed, r_, first_);
    pack(n_, first_, out);
  }

  bool scale(BlockWeight& weight) override {
    const Span lower = scaled_ds_;
    unpack(n_, s, lower);
    if (!lapack::cholesky(n_, lower)) return false;
    unpack(n_, a, first_);
    transform(Op::kTransposed, lower, r_);
    eigen_.compute(r_, lambda_, true);
    if (!(lambda_[0] > 0)) return false;
    lapack::multiply(n_, Op::kPlain, lower, Op::kPlain, r_, r_inverse_);
    lapack::solve_transposed(n_, lower, r_);
    for (Index j = 0; j < n_; ++j) {
      lambda_[j] = std::sqrt(lambda_[j]);
      pipg::scale(std::sqrt(lambda_[j]), columns(r_).row(j));
      pipg::scale(1 / std::sqrt(lambda_[j]), columns(r_inverse_).row(j));
    }
    scaling_ = &weight.use_matrix(true);
    lapack::multiply(n_, Op::kPlain, r_, Op::kTransposed, r_, scaling_->basis);
    copy(r_, scaling_->omega);
    return true;
  }

  void apply_scaling(ConstSpan x, Span out) const override { scaling_->apply(x, out); }

  void find_second_order(Span out) override {
    lapack::multiply(n_, Op::kPlain, scaled_ds_, Op::kPlain, scaled_da_, second_);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        columns(first_)(j, i) =
            (columns(second_)(j, i) + columns(second_)(i, j)) / (lambda_[i] + lambda_[j]);
      }
    }
    transform(Op::kPlain, r_, first_);
    pack(n_, first_, out);
  }

  double shrink(ConstSpan step, ConstSpan basis, Span scaled) {
    unpack(n_, step, first_);
    transform(Op::kTransposed, basis, scaled);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i)
        columns(first_)(j, i) = columns(scaled)(j, i) / std::sqrt(lambda_[i] * lambda_[j]);
    }
    eigen_.compute(first_, values_, false);
    return -values_[0];
  }

  double shrink_of_slack(double /*known*/) override { return shrink(ds, r_, scaled_ds_); }
  double shrink_of_dual(double /*known*/) override { return shrink(da, r_inverse_, scaled_da_); }

  const ConvexSet& cone_;
  Index n_;
  lapack::SymmetricEigen eigen_;
  Span lambda_;
  Span values_;
  Span r_;
  Span r_inverse_;  ///< Transposed.
  Span scaled_ds_;
  Span scaled_da_;
  Span first_;
  Span second_;
  MatrixWeight* scaling_ = nullptr;
};

}  // namespace

BarrierPointer make_psd_barrier(const ConvexSet& cone, Arena& arena) {
  return BarrierPointer(arena.make<SemidefiniteBarrier>(cone, arena));
}

}  // namespace pipg
