#pragma once

#include "problem/standard_form.hpp"
#include "stages/operators/stage_product.hpp"
#include "stages/operators/stage_scaling.hpp"

namespace pipg {

/// The matrices of a stage problem, which must outlive this. Allocates only when constructed.
class StageOperators final : public Operators {
 public:
  StageOperators(const StageProblem& problem, Workspace& workspace);

  /// Call after the problem's setters. Returns whether H, P or the blocks have changed.
  bool update();
  /// The same for H alone.
  void update_rows();

  void multiply(Product product, ConstSpan in, Span out) const override;
  void multiply_magnitudes(Product product, ConstSpan in, Span out) const override;
  bool set_drop_tolerance(double share, ConstStacked metric) const override;
  void multiply_sparsified(Product product, ConstSpan in, Span out) const override;
  ScalingEffort equilibrate(const ProblemData& data, ScalingEffort effort,
                            Stacked metric) const override;
  void suggest_origin(const ProblemData& data, Span z) const override;
  std::optional<double> exact_value(const ProblemData& data, ConstSpan z) const override;
  double product_work() const override;
  StepHints hints() const override {
    return {
        .system_is_cheap_to_make = true, .starts_well_conditioned = true, .is_mostly_flat = true};
  }
  std::unique_ptr<KktSystem> make_kkt_system(const StandardForm& form,
                                             ConstStacked metric) const override;
  std::unique_ptr<LeastDistanceProblem> reduce(const StandardForm& form) const override;

  View<const StageBlock> row_blocks() const { return row_blocks_; }
  View<const StageBlock> weight_blocks() const { return weight_blocks_; }

 private:
  const StageProduct& matrix(Product product) const {
    return products_[static_cast<int>(product)].product();
  }
  void center_on_sets(const ProblemData& data, Grid plan) const;
  template <typename Term>
  void weigh_terminal(ConstSpan in, Span out, Term term) const;

  const StageProblem& problem_;
  const Kernels& kernels_;
  List<StageBlock> row_blocks_;
  List<StageBlock> weight_blocks_;
  List<StageSeries> series_;
  Span mask_;
  std::array<PackedProduct, 3> products_;
  Index row_series_ = 0;  ///< Those of H come first.
  Index version_of_rows_ = -1;
  Index version_of_weights_ = -1;
  Index version_of_blocks_ = -1;

  mutable List<PackedProduct> sparsified_products_;  ///< H and its transpose, for a wide plant.
  StageProductKernel sparsified_kernel_ = nullptr;
  mutable StageScaling scaling_;
};

}  // namespace pipg
