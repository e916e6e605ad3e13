#include "termination/exact_point.hpp"

#include "kernels/residual_kernels.hpp"
#include "termination/thresholds.hpp"

namespace pipg::termination {

ExactTest::ExactTest(const StandardForm& form)
    : form_(form),
      products_(form.arena().uninitialized(form.size()), form.n),
      terms_(form.arena().uninitialized(form.size()), form.n),
      off_diagonal_(form.arena().uninitialized_grid(2, form.n)),
      origin_(form.arena().zeros(form.n)) {}

Quality ExactTest::measure(ConstStacked point, double tol) const {
  assert(form_.blocks.empty() && form_.smooth == nullptr);
  const ConstSpan z = point.variables();
  form_.operators().suggest_origin(form_, origin_);
  form_.multiply_with_terms(Product::kRows, z, products_.rows(), terms_.rows());
  form_.multiply_with_terms(Product::kTransposed, point.rows(), products_.variables(),
                            terms_.variables());
  if (form_.has_off_diagonal)
    form_.multiply_with_terms(Product::kOffDiagonal, z, off_diagonal_.row(0), off_diagonal_.row(1));
  tol = std::max(tol, kRounding);
  const double rounding_share = kRounding / tol;
  const double most_excused = kMostExcused / tol;
  const auto [primal, dual, gap, value, work] = form_.kernels().check_exact_point(
      {form_.n, form_.m, point.data(), form_.lower.data(), form_.upper.data(), products_.data(),
       terms_.data(), form_.has_off_diagonal ? off_diagonal_.row(0).data() : nullptr,
       off_diagonal_.row(1).data(), form_.diagonal.data(), form_.linear.data(), origin_.data(),
       kResolution + std::min(rounding_share, most_excused * kResolution), rounding_share,
       1 + most_excused});

  double objective = form_.constant + value;
  if (std::abs(objective) < kResolution * (std::abs(form_.constant) + 2 * std::abs(value)))
    objective = form_.operators().exact_value(form_, z).value_or(objective);
  if (!std::isfinite(objective + primal + dual + gap + work)) return {};
  const double variation = kResolution * work;
  const double divisor =
      std::min(std::abs(objective), variation) + std::min(1.0, variation) + kTinyScale;
  return {form_.sense * objective + 0.0, primal, dual, gap / divisor};
}

}  // namespace pipg::termination
