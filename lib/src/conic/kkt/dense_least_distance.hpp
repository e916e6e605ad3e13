#pragma once

#include "conic/sparse_operators.hpp"
#include "kernels/active_set_kernels.hpp"
#include "problem/least_distance_problem.hpp"

namespace pipg {

/// A small QP with flat constraints, in the coordinates of a Cholesky factor of P. It has one
/// stage, whose places are those of a stacked vector.
class DenseLeastDistance final : public LeastDistanceProblem {
 public:
  static bool suits(const SparseOperators& operators, const ProblemData& data);

  /// The operators and the form must outlive this.
  DenseLeastDistance(const SparseOperators& operators, const StandardForm& form);

  Sizes sizes() const override;
  bool factor(ConstSpan metric, double share) override;
  Limits load(ConstSpan center, Span v) override;
  Index list_active(ConstStacked point, View<Side> room) const override;
  void evaluate(ConstSpan v, Span values) override;
  Index write_row(Index place, Span row) override;
  ConstSpan place_weights() const override { return weights_; }
  void write_point(const Solution& at, Stacked point) override;

 private:
  RowList list(Index count) const { return {rows_.data(), lengths_.data(), count}; }
  void map_rows();

  const SparseOperators& operators_;
  const StandardForm& form_;
  const ActiveSetKernels& kernels_;
  Index variables_;  ///< Without padding.
  Grid map_;         ///< From v to z and Hz.
  Span scratch_;
  Span proximal_;
  Span weights_;
  View<const double*> rows_;
  View<Index> lengths_;
};

}  // namespace pipg
