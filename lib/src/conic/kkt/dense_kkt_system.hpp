#pragma once

#include "conic/sparse_operators.hpp"
#include "problem/kkt_system.hpp"
#include "problem/method_vectors.hpp"

namespace pipg {

/// The KKT system of a small QP with flat constraints, formed whole. It needs no ordering, and so
/// costs nothing at set-up. Allocates only when constructed.
class DenseKktSystem final : public KktSystem {
 public:
  DenseKktSystem(const SparseOperators& operators, const StandardForm& form);

  bool factor(const KktWeights& weights) override;
  void solve(ConstStacked rhs, Stacked solution) override;
  void forget() override { is_stale_ = true; }
  double work() const override;

 private:
  void form_matrix(double regularization);
  void add_solution(ConstSpan rhs, Span solution) const;

  const SparseOperators& operators_;
  const StandardForm& form_;
  MethodVectors memory_;
  Stacked weights_;
  Stacked products_;
  Span residual_;
  Grid matrix_;
  Grid root_;  ///< The matrix's inverse is this times its transpose.
  Span scratch_;
  bool is_stale_ = true;
};

}  // namespace pipg
