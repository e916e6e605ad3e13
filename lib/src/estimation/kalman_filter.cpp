#include "estimation/kalman_filter.hpp"

#include "linear_algebra/cholesky.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// In standard deviations: far beyond any noise, even with covariances that are only guessed.
constexpr double kOutlierInnovation = 1e4;

}  // namespace

KalmanFilter::KalmanFilter(const MpcProblem& problem, FilterDesign design)
    : given_(*problem.estimator),
      design_(std::move(design)),
      nx_(problem.x0.size()),
      mean_(Vector::Zero(design_.covariance.rows())),
      input_disturbance_(Vector::Zero(problem.cost.R.at(0).rows())),
      state_offset_(Vector::Zero(nx_)),
      error_(given_.C.rows()),
      covariance_(design_.covariance),
      gain_(mean_.size(), error_.size()),
      seen_(error_.size(), mean_.size()),
      innovation_(error_.size(), error_.size()),
      transition_(covariance_),
      half_(covariance_) {
  restart_at(problem.x0);
  innovation_deviations_ =
      (seen_.cwiseProduct(design_.measured).rowwise().sum() + given_.measurement_noise.diagonal())
          .cwiseMax(std::numeric_limits<double>::min())
          .cwiseSqrt();
}

void KalmanFilter::restart_at(ConstSpan states) {
  mean_.setZero();
  set_states(states);
  trusted_ = mean_;
  return_to_trusted();
}

void KalmanFilter::take_over(const KalmanFilter& other) {
  mean_ = other.mean_;
  trusted_ = other.trusted_;
}

void KalmanFilter::return_to_trusted() {
  mean_ = trusted_;
  covariance_ = design_.covariance;
  find_gain();
}

double KalmanFilter::normalized_innovation(const Vector& mean, ConstSpan measurements) const {
  double largest = 0;
  for (Index i = 0; i < measurements.size(); ++i) {
    const double error = measurements[i] - design_.measured.row(i).dot(mean);
    if (!std::isfinite(error)) return kInfinity;
    largest = std::max(largest, std::abs(error) / innovation_deviations_[i]);
  }
  return largest;
}

void KalmanFilter::find_gain() {
  seen_.noalias() = design_.measured.lazyProduct(covariance_);
  innovation_.noalias() = seen_.lazyProduct(design_.measured.transpose());
  innovation_ += given_.measurement_noise;
  const Grid factor(innovation_, error_.size(), error_.size());
  factor_cholesky(factor, 64 * kEpsilon);
  for (Index i = 0; i < mean_.size(); ++i) {
    error_ = seen_.col(i);
    solve_cholesky(factor, error_);
    gain_.row(i) = error_;
  }
}

void KalmanFilter::propagate(const MatrixView& a, const MatrixView& b) {
  write_transition(given_, a, b, transition_);
  covariance_.noalias() -= gain_.lazyProduct(seen_);
  half_.noalias() = transition_.lazyProduct(covariance_);
  covariance_.noalias() = half_.lazyProduct(transition_.transpose());
  half_ = (covariance_ + covariance_.transpose()) / 2;
  covariance_ = half_ + design_.process_noise;
  find_gain();
}

// A wild measurement cannot be told from a real jump until the next one sides with the old
// estimate.
void KalmanFilter::correct(ConstSpan measurements) {
  double found = normalized_innovation(mean_, measurements);
  const bool has_overflowed = !mean_.allFinite() || !gain_.allFinite();
  if (has_overflowed || found > kOutlierInnovation) {
    const double of_trusted = normalized_innovation(trusted_, measurements);
    if (has_overflowed || found > kOutlierInnovation * of_trusted) {
      return_to_trusted();
      found = of_trusted;
    }
  }
  copy(measurements, error_);
  error_.noalias() -= design_.measured.lazyProduct(mean_);
  mean_.noalias() += gain_.lazyProduct(error_);
  if (found <= kOutlierInnovation) trusted_ = mean_;
  const auto disturbances = mean_.tail(mean_.size() - nx_);
  if (given_.disturbance == Estimator::Disturbance::kInput) input_disturbance_ = disturbances;
  if (design_.state_offset.size() > 0)
    state_offset_.noalias() = design_.state_offset.lazyProduct(disturbances);
}

}  // namespace pipg
