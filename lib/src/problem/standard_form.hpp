#pragma once

#include "problem/operators.hpp"
#include "problem/problem_data.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// A problem to read: its data, its operators, and a workspace to compute in. It owns none of them,
/// so a copy can be pointed at other vectors and leave the original as it is.
class StandardForm : public ProblemData {
 public:
  StandardForm(const ProblemData& data, const Operators& operators, Workspace& workspace)
      : ProblemData(data), operators_(&operators), workspace_(&workspace) {}

  const Operators& operators() const { return *operators_; }
  Workspace& workspace() const { return *workspace_; }
  const Kernels& kernels() const { return workspace_->kernels; }
  Arena& arena() const { return workspace_->arena; }

  Stacked make_stacked() const { return {arena().zeros(size()), n}; }
  double iteration_work() const { return operators_->product_work() + block_work; }

  void multiply(Product product, ConstSpan in, Span out) const {
    operators_->multiply(product, in, out);
  }
  void multiply_magnitudes(Product product, ConstSpan in, Span out) const {
    operators_->multiply_magnitudes(product, in, out);
  }
  void multiply_with_terms(Product product, ConstSpan in, Span out, Span terms) const {
    operators_->multiply_with_terms(product, in, out, terms);
  }
  /// Sets the rows' part to H times the variables' part.
  void complete_rows(Stacked values) const {
    multiply(Product::kRows, values.variables(), values.rows());
  }
  /// out = P z.
  void multiply_hessian(ConstSpan z, Span out) const;

  /// Projects onto D.
  void project_variables(Span z) const;
  /// `guesses` is empty, or has one for each of the problem's blocks: see ConvexSet::project_from.
  void project_variable_blocks(Span z, Span guesses = {}) const;
  /// Projects the rows' part onto the polar cone of K.
  void project_multipliers(Stacked point) const;
  void project_multiplier_blocks(Stacked point, Span guesses = {}) const;

 private:
  const Operators* operators_;
  Workspace* workspace_;
};

}  // namespace pipg
