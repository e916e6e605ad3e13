#include "estimation/kalman_filter.hpp"

#include "linear_algebra/cholesky.hpp"

namespace pipg {

KalmanFilter::KalmanFilter(const FilterDesign& design)
    : design_(design),
      gain_(design.measured.cols(), design.measured.rows()),
      next_(design.mean),
      error_(design.measured.rows()),
      seen_(design.measured),
      innovation_(design.measurement_noise),
      rounding_(gain_.rows(), gain_.cols()),
      half_(design.covariance) {
  restart_at(design.mean);
}

void KalmanFilter::restart_at(const Vector& mean) {
  mean_ = mean;
  covariance_ = design_.covariance;
  is_steady_ = design_.steady_transition.size() > 0;
  find_gain(design_.measured);
}

void KalmanFilter::take_over(const KalmanFilter& other) {
  restart_at(other.mean_);
  is_steady_ = is_steady_ && covariance_ == other.covariance_;
  covariance_ = other.covariance_;
}

bool KalmanFilter::has_overflowed() const {
  return !mean_.allFinite() || !covariance_.diagonal().allFinite();
}

void KalmanFilter::find_gain(const Matrix& measured) {
  seen_.noalias() = measured.lazyProduct(covariance_);
  innovation_.noalias() = seen_.lazyProduct(measured.transpose());
  innovation_ += design_.measurement_noise;
  const Grid factor(innovation_, error_.size(), error_.size());
  factor_cholesky(factor, 64 * kEpsilon);
  for (Index i = 0; i < mean_.size(); ++i) {
    error_ = seen_.col(i);
    solve_cholesky(factor, error_);
    gain_.row(i) = error_;
  }
}

// Joseph's form, as a correction of the plain one. That alone loses the digits by which a vague
// start exceeds a precise sensor.
void KalmanFilter::shrink_covariance(const Matrix& measured) {
  covariance_.noalias() -= gain_.lazyProduct(seen_);
  rounding_.noalias() = covariance_.lazyProduct(measured.transpose());
  rounding_.noalias() -= gain_.lazyProduct(design_.measurement_noise);
  covariance_.noalias() -= rounding_.lazyProduct(gain_.transpose());
}

void KalmanFilter::correct(ConstSpan measurements, const Tangent& sensor) {
  is_steady_ = is_steady_ && sensor.slopes == design_.measured;
  if (!is_steady_) {
    find_gain(sensor.slopes);
    shrink_covariance(sensor.slopes);
  }
  sensor.evaluate(mean_, error_);
  add_scaled(-1, measurements, error_);
  mean_.noalias() -= gain_.lazyProduct(error_);
}

void KalmanFilter::enforce_bounds() {
  const Index count = design_.lower.size();
  for (Index k = 0; k < count; ++k) {
    const Index i = mean_.size() - count + k;
    const double excess = mean_[i] - std::clamp(mean_[i], design_.lower[k], design_.upper[k]);
    if (excess != 0 && covariance_(i, i) > 0)
      mean_ -= excess / covariance_(i, i) * covariance_.col(i);
  }
  mean_.tail(count) = mean_.tail(count).cwiseMax(design_.lower).cwiseMin(design_.upper);
}

void KalmanFilter::predict(const Tangent& process) {
  process.evaluate(mean_, next_);
  mean_ = next_;
  if (is_steady_ && process.slopes == design_.steady_transition) return;
  if (std::exchange(is_steady_, false)) shrink_covariance(design_.measured);
  half_.noalias() = process.slopes.lazyProduct(covariance_);
  covariance_.noalias() = half_.lazyProduct(process.slopes.transpose());
  half_ = (covariance_ + covariance_.transpose()) / 2;
  covariance_ = half_ + design_.process_noise;
}

}  // namespace pipg
