#include "conic/smooth_terms.hpp"

#include "support/numeric.hpp"

namespace pipg {

const char* to_string(Term::Kind kind) {
  constexpr std::array kKeys{"least_squares", "huber", "logistic"};
  return kKeys.at(static_cast<std::size_t>(kind));
}

double SmoothTerms::Loss::value(double r) const {
  if (kind == Term::Kind::kLogistic)
    return weight * (std::max(r, 0.0) + std::log1p(std::exp(-std::abs(r))));
  const double held = std::clamp(r, -delta, delta);
  return weight * held * (r - held / 2);
}

Slope SmoothTerms::Loss::derivatives(double r) const {
  if (kind != Term::Kind::kLogistic)
    return {weight * std::clamp(r, -delta, delta), std::abs(r) <= delta ? weight : 0};
  const double decay = std::exp(-std::abs(r));
  const double smaller = decay / (1 + decay);
  return {weight * (r > 0 ? 1 - smaller : smaller), weight * smaller * (1 - smaller)};
}

SmoothTerms::SmoothTerms(const ConicProblem& problem, Index size)
    : function_(problem.function),
      variables_(problem.p.size()),
      bound_diagonal_(size),
      by_variable_(size) {
  if (function_.evaluate) std::fill_n(bound_diagonal_.begin(), variables_, function_.lambda);
  for (const Term& term : problem.terms) {
    for (Index i = 0; i < term.A.rows() && term.weight != 0; ++i) {
      losses_.push_back({term.kind, std::abs(term.weight),
                         term.kind == Term::Kind::kHuber ? term.delta : kInfinity,
                         term.b.size() > 0 ? term.b[i] : 0});
      for (SparseMatrix::InnerIterator entry(term.A, i); entry; ++entry) {
        a_.add(entry.col(), entry.value());
        bound_diagonal_[entry.col()] += losses_.back().largest_curvature() * square(entry.value());
      }
      a_.end_row();
    }
  }
  transposed_ = a_.transposed(size);
  for (auto* vector : {&by_row_, &line_start_, &line_direction_}) vector->resize(losses_.size());
}

void SmoothTerms::find_residuals(ConstSpan z, std::vector<double>& residuals) const {
  a_.multiply(z, residuals);
  for (std::size_t i = 0; i < losses_.size(); ++i) residuals[i] -= losses_[i].offset;
}

void SmoothTerms::add_transposed(Span out, bool magnitudes) {
  transposed_.multiply(by_row_, by_variable_, magnitudes);
  add_scaled(1, by_variable_, out);
}

double SmoothTerms::add_gradient(ConstSpan z, Span gradient, Span terms) {
  find_residuals(z, by_row_);
  double value = 0;
  for (std::size_t i = 0; i < losses_.size(); ++i) {
    value += losses_[i].value(by_row_[i]);
    by_row_[i] = losses_[i].derivatives(by_row_[i]).value;
  }
  add_transposed(gradient, false);
  if (!terms.empty()) add_transposed(terms, true);
  if (!function_.evaluate) return value;

  Eigen::Map<Vector> own_gradient(by_variable_.data(), variables_);
  value +=
      function_.evaluate(Eigen::Map<const Vector>(z.data(), variables_), own_gradient.setZero());
  Eigen::Map<Vector>(gradient.data(), variables_) += own_gradient;
  if (!terms.empty()) Eigen::Map<Vector>(terms.data(), variables_) += own_gradient.cwiseAbs();
  return value;
}

void SmoothTerms::add_bound_product(ConstSpan x, Span out, bool magnitudes) {
  a_.multiply(x, by_row_, magnitudes);
  for (std::size_t i = 0; i < losses_.size(); ++i) by_row_[i] *= losses_[i].largest_curvature();
  add_transposed(out, magnitudes);
  if (function_.evaluate) add_scaled(function_.lambda, x.first(variables_), out.first(variables_));
}

void SmoothTerms::set_line(ConstSpan z, ConstSpan d) {
  find_residuals(z, line_start_);
  a_.multiply(d, line_direction_);
}

Slope SmoothTerms::slope_change(double t) const {
  Slope sum;
  for (std::size_t i = 0; i < losses_.size(); ++i) {
    const double along = line_direction_[i];
    const Slope there = losses_[i].derivatives(line_start_[i] + t * along);
    sum.value += along * (there.value - losses_[i].derivatives(line_start_[i]).value);
    sum.curvature += square(along) * there.curvature;
  }
  return sum;
}

double SmoothTerms::recession_slope(ConstSpan ray) {
  if (function_.evaluate) return kInfinity;
  a_.multiply(ray, by_row_);
  a_.multiply(ray, line_direction_, true);
  double slope = 0;
  for (std::size_t i = 0; i < losses_.size(); ++i) {
    const Loss& loss = losses_[i];
    if (loss.kind == Term::Kind::kLogistic) {
      slope += loss.weight * std::max(by_row_[i], 0.0);
    } else if (loss.kind == Term::Kind::kHuber ||
               std::abs(by_row_[i]) > 1e-8 * line_direction_[i]) {
      slope += loss.weight * loss.delta * std::abs(by_row_[i]);
    }
  }
  return slope;
}

const std::vector<double>& SmoothTerms::curvatures(ConstSpan z) {
  find_residuals(z, by_row_);
  for (std::size_t i = 0; i < losses_.size(); ++i)
    by_row_[i] = losses_[i].derivatives(by_row_[i]).curvature;
  return by_row_;
}

}  // namespace pipg
