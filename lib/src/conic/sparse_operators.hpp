#pragma once

#include <optional>

#include "conic/smooth_terms.hpp"
#include "problem/standard_form.hpp"
#include "scaling/ruiz_equilibration.hpp"

namespace pipg {

/// A general problem's matrices. Their owner fills them, and then calls finish().
class SparseOperators final : public Operators {
 public:
  explicit SparseOperators(Workspace& workspace) : workspace_(workspace) {}

  /// Takes the room for equilibrating, once the patterns stand.
  void finish(const ProblemData& data);

  void multiply(Product product, ConstSpan in, Span out) const override;
  void multiply_magnitudes(Product product, ConstSpan in, Span out) const override;
  void multiply_with_terms(Product product, ConstSpan in, Span out, Span terms) const override {
    matrix(product).multiply_with_terms(in, out, terms, workspace_.threads);
  }
  ScalingEffort equilibrate(const ProblemData& data, ScalingEffort effort,
                            Stacked metric) const override;
  void suggest_origin(const ProblemData& data, Span z) const override;
  std::optional<double> exact_value(const ProblemData& data, ConstSpan z) const override;
  double product_work() const override;
  Owned<KktSystem> make_kkt_system(const StandardForm& form, ConstStacked metric) const override;
  Owned<LeastDistanceProblem> reduce(const StandardForm& form) const override;
  Index kkt_system_size() const override {
    return 3 * padded(real_variables) * padded(real_variables);
  }
  StepHints hints() const override {
    return {.system_is_cheap_to_make = is_reducible_,
            .is_dual_of_matrix_program = is_dual,
            .is_badly_scaled = has_changed_variables};
  }

  CsrMatrix& matrix(Product product) { return matrices_[static_cast<int>(product)]; }
  const CsrMatrix& matrix(Product product) const { return matrices_[static_cast<int>(product)]; }

  /// Modelling tools write |x|^2 <= st as (s + t, s - t, 2x) in a second-order cone. This holds if
  /// the sum and the difference of a block's first two rows so part their variables.
  bool hides_rotated_cone(const ProblemData& data, const Block& block) const;
  /// The logarithm of a factor for each stacked entry that brings the data near 1, as far as the
  /// blocks' sets allow. A hidden rotated cone's are those of its sum and its difference. It lasts
  /// until the next call, or equilibration.
  ConstSpan fit_log_scaling(const ProblemData& data) const;

  void set_terms(SmoothTerms* terms) { terms_ = terms; }
  /// Null if f is quadratic.
  SmoothTerms* terms() const { return terms_; }

  Index real_variables = 0;  ///< The rest are padding.
  // How this problem came from the user's.
  bool is_dual = false;
  bool has_changed_variables = false;

 private:
  void describe_sizes(const ProblemData& data, bool rotates) const;

  Workspace& workspace_;
  std::array<CsrMatrix, 3> matrices_;
  SmoothTerms* terms_ = nullptr;
  bool is_reducible_ = false;
  mutable std::optional<RuizEquilibration> equilibration_;
  View<TiedRange> ties_;
  View<GeometricMeanRule> rules_;
};

}  // namespace pipg
