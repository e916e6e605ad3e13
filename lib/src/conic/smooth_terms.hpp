#pragma once

#include "linear_algebra/csr_matrix.hpp"
#include "pipg/conic.hpp"
#include "problem/smooth_part.hpp"

namespace pipg {

/// A validated problem's terms and its function, for minimising.
class SmoothTerms final : public SmoothPart {
 public:
  /// Vectors have `size` entries, of which the problem's variables are the first.
  SmoothTerms(const ConicProblem& problem, Index size);

  static bool are_in(const ConicProblem& problem) {
    return !problem.terms.empty() || problem.function.evaluate;
  }

  double add_gradient(ConstSpan z, Span gradient, Span terms) override;
  void add_bound_product(ConstSpan x, Span out, bool magnitudes) override;
  ConstSpan bound_diagonal() const override { return bound_diagonal_; }
  void set_line(ConstSpan z, ConstSpan d) override;
  Slope slope_change(double t) const override;
  double recession_slope(ConstSpan ray) override;

  bool has_hessian() const { return !function_.evaluate; }
  /// The Hessian at z is A' diag(curvatures(z)) A.
  const CsrMatrix& matrix() const { return a_; }
  const CsrMatrix& transposed() const { return transposed_; }
  const std::vector<double>& curvatures(ConstSpan z);

 private:
  struct Loss {
    Term::Kind kind;
    double weight;
    double delta;
    double offset;

    double value(double r) const;
    Slope derivatives(double r) const;
    double largest_curvature() const { return kind == Term::Kind::kLogistic ? weight / 4 : weight; }
  };

  void find_residuals(ConstSpan z, std::vector<double>& residuals) const;
  void add_transposed(Span out, bool magnitudes);

  CsrMatrix a_;
  CsrMatrix transposed_;
  std::vector<Loss> losses_;
  SmoothFunction function_;
  Index variables_;
  std::vector<double> bound_diagonal_;
  std::vector<double> by_row_;
  std::vector<double> line_start_;
  std::vector<double> line_direction_;
  std::vector<double> by_variable_;
};

}  // namespace pipg
