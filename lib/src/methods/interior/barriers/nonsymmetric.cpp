#include "methods/interior/barriers/nonsymmetric.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

#include "sets/triple.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using Triple = NonsymmetricBarrier::Triple;

// Errs on the short side, by under a thousandth of the step.
template <typename Contains>
double shrink_by_search(const Triple& x, const Triple& step, double known, Contains contains) {
  double outside = std::min(1.12, 1 / known);
  if (contains(x + outside * step)) return 1 / outside;
  while (outside > 1e-14 && !contains(x + outside / 2 * step)) outside /= 2;
  double inside = outside / 2;
  for (int halving = 0; halving < 10; ++halving) {
    const double middle = (inside + outside) / 2;
    (contains(x + middle * step) ? inside : outside) = middle;
  }
  return 1 / inside;
}

}  // namespace

Triple NonsymmetricBarrier::inverses() const {
  return (logarithms_.array() > 0).select(as_triple(s).cwiseInverse(), 0);
}

NonsymmetricBarrier::Square NonsymmetricBarrier::hessian() const {
  const Triple log_gradient = psi_.gradient / psi_.value;
  Square sum = log_gradient * log_gradient.transpose() - psi_.hessian / psi_.value;
  sum.diagonal() += logarithms_.cwiseProduct(inverses().cwiseAbs2());
  return sum;
}

double NonsymmetricBarrier::value(ConstSpan slack) {
  double sum = -std::log(expand_psi(as_triple(slack)).value);
  for (Index k = 0; k < 3; ++k) sum -= logarithms_[k] > 0 ? logarithms_[k] * std::log(slack[k]) : 0;
  return sum;
}

void NonsymmetricBarrier::move_inside(double margin) {
  cone_.project(s);
  as_triple(s) += margin * center_;
}

void NonsymmetricBarrier::invert_slack(Span out, bool is_scaled) {
  if (!is_scaled) psi_ = expand_psi(as_triple(s));
  as_triple(out) = psi_.gradient / psi_.value + logarithms_.cwiseProduct(inverses());
}

// W takes s to a, and the shadow of a to that of s. Across both it follows F's Hessian.
bool NonsymmetricBarrier::scale(BlockWeight& weight) {
  const Triple slack = as_triple(s);
  const Triple dual = as_triple(a);
  if (!contains(slack) || !dual_contains(dual)) return false;
  Triple dual_shadow;
  invert_slack(dual_shadow, false);
  const Triple slack_shadow = shadow_of_dual(dual);
  const double mu = slack.dot(dual) / 3;
  const Triple slack_error = slack - mu * slack_shadow;
  const Triple dual_error = dual - mu * dual_shadow;
  const double error = slack_error.dot(dual_error);

  // What the update leaves of F's Hessian has rank 1. Its size shows along `flat`, where the two
  // terms that it replaces vanish.
  const Square curved = -psi_.hessian / psi_.value +
                        Square(logarithms_.cwiseProduct(inverses().cwiseAbs2()).asDiagonal());
  const Triple log_gradient = psi_.gradient / psi_.value;
  const Square rest = hessian() - dual_shadow * dual_shadow.transpose() / 3;
  const Triple image = rest * slack_error;
  const Triple across = slack.cross(slack_error).normalized();
  const Triple flat = dual_shadow.cross(image).normalized();
  const double rank_one_weight =
      (square(log_gradient.dot(flat)) + flat.dot(curved * flat)) / square(flat.dot(across));
  root_ << dual / std::sqrt(3 * mu), dual_error / std::sqrt(error),
      std::sqrt(mu * rank_one_weight) * across;
  if (!(error > 1e-8 * mu) || !root_.allFinite()) {  // On the central path the update is 0 / 0.
    const Eigen::LDLT<Square> factor(mu * hessian());
    root_ = factor.transpositionsP().transpose() * Square(factor.matrixL());
    root_ *= factor.vectorD().cwiseAbs().cwiseSqrt().asDiagonal();
  }
  for (int k = 0; k < 3; ++k) as_triple(weight.add_term(1)) = root_.col(k);
  return root_.allFinite();
}

void NonsymmetricBarrier::apply_scaling(ConstSpan x, Span out) const {
  as_triple(out) = root_ * (root_.transpose() * as_triple(x));
}

// Minus half of F's third derivative along ds and along inverse(Hessian) da.
void NonsymmetricBarrier::find_second_order(Span out) {
  const Triple u = as_triple(ds);
  const Triple v = hessian().ldlt().solve(as_triple(da));
  const Triple log_gradient = psi_.gradient / psi_.value;
  const Square log_hessian = psi_.hessian / psi_.value;
  const double along_u = log_gradient.dot(u);
  const double along_v = log_gradient.dot(v);
  const Triple third =
      (u.dot(log_hessian * v) - 2 * along_u * along_v) * log_gradient +
      log_hessian * (along_u * v + along_v * u) - third_of_psi(as_triple(s), u, v) / psi_.value -
      2 * (logarithms_.array() * u.array() * v.array() * inverses().array().cube()).matrix();
  as_triple(out) = third.allFinite() ? Triple(-third / 2) : Triple::Zero();
}

double NonsymmetricBarrier::shrink_of_slack(double known) {
  return shrink_by_search(as_triple(s), as_triple(ds), known,
                          [&](const Triple& x) { return contains(x); });
}

double NonsymmetricBarrier::shrink_of_dual(double known) {
  return shrink_by_search(as_triple(a), as_triple(da), known,
                          [&](const Triple& y) { return dual_contains(y); });
}

}  // namespace pipg
