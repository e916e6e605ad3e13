#pragma once

#include "problem/standard_form.hpp"
#include "stages/operators/listed_product.hpp"
#include "stages/operators/stage_product.hpp"
#include "stages/operators/stage_scaling.hpp"

namespace pipg {

/// The matrices of a stage problem, which must outlive this. Each form of them is made when it is
/// first needed, in memory that is promised at set-up.
class StageOperators final : public Operators {
 public:
  StageOperators(const StageProblem& problem, Workspace& workspace);

  /// Call after the problem's setters. Returns whether H, P or the blocks have changed.
  bool update();
  /// Takes up the changes of H alone.
  void update_rows();

  void multiply(Product product, ConstSpan in, Span out) const override;
  void multiply_magnitudes(Product product, ConstSpan in, Span out) const override;
  void multiply_with_terms(Product product, ConstSpan in, Span out, Span terms) const override;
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
  Owned<KktSystem> make_kkt_system(const StandardForm& form, ConstStacked metric) const override;
  Owned<LeastDistanceProblem> reduce(const StandardForm& form) const override;
  Index kkt_system_size() const override;

  View<const StageBlock> row_blocks() const { return row_blocks_; }
  View<const StageBlock> weight_blocks() const { return weight_blocks_; }

 private:
  /// A form of a product, and the version of the matrices that it holds.
  template <typename Form>
  struct Kept {
    Owned<Form> form;
    Index version = -1;
  };

  View<const StageBlock> blocks_of(Product product) const {
    return product == Product::kOffDiagonal ? weight_blocks_ : row_blocks_;
  }
  template <typename Form>
  Owned<Form> make_form(Product product) const;
  template <typename Form>
  const Form& current(std::array<Kept<Form>, 3>& forms, Product product) const;
  void center_on_sets(const ProblemData& data, Grid plan) const;
  /// Either result may be empty.
  void weigh_terminal(ConstSpan in, Span out, Span terms) const;

  const StageProblem& problem_;
  const Kernels& kernels_;
  Arena& arena_;
  List<StageBlock> row_blocks_;
  List<StageBlock> weight_blocks_;
  List<StageSeries> series_;
  Span mask_;
  Index row_series_ = 0;  ///< Those of H come first.
  Index version_of_rows_ = -1;
  Index version_of_weights_ = -1;
  Index version_of_blocks_ = -1;

  mutable std::array<Kept<PackedProduct>, 3> packed_;
  mutable std::array<Kept<ListedProduct>, 3> listed_;
  /// H and its transpose, for a wide plant.
  std::array<Owned<PackedProduct>, 2> sparsified_;
  StageProductKernel sparsified_kernel_ = nullptr;
  mutable Owned<StageScaling> scaling_;
};

}  // namespace pipg
