#include "estimation/observer.hpp"

#include "estimation/moving_horizon.hpp"
#include "linear_algebra/dense.hpp"
#include "mpc/problem/estimator_keys.hpp"

namespace pipg {
namespace {

// In standard deviations: far beyond any noise, even with covariances that are only guessed.
constexpr double kOutlierInnovation = 1e4;
constexpr int kMostOffsetSteps = 20;

}  // namespace

Observer::Observer(MpcWindow& window, EstimatorModel model)
    : window_(window),
      keys_(*window.problem.estimator),
      model_(std::move(model)),
      now_{Vector::Zero(window.schedule.nu), as_vector(window.schedule.d.at(0)),
           all_parameter_entries(window.problem)},
      past_(now_),
      trusted_(model_.design.mean),
      given_(trusted_.tail(model_.design.lower.size())),
      restarts_(Vector::Constant(given_.size(), kNaN)),
      sensor_(model_.design.measured.rows(), trusted_.size()),
      point_(trusted_),
      expected_(sensor_.value),
      wanted_(sensor_.value),
      input_disturbance_(Vector::Zero(window.schedule.nu)),
      state_offset_(Vector::Zero(window.schedule.nx)) {
  const FilterDesign& design = model_.design;
  if (follows_matrices()) {
    past_.a = window.schedule.a.matrix(0);
    past_.b = window.schedule.b.matrix(0);
    past_.drift = state_offset_;
  }
  if (keys_.horizon > 0) {
    auto horizon = std::make_unique<MovingHorizon>(model_, window.sets, keys_.horizon, past_, now_);
    horizon_ = horizon.get();
    estimator_ = std::move(horizon);
  } else {
    estimator_ = std::make_unique<KalmanEstimator>(model_);
  }
  innovation_deviations_ =
      (congruence(transposed(design.measured), design.covariance) + design.measurement_noise)
          .diagonal()
          .cwiseMax(std::numeric_limits<double>::min())
          .cwiseSqrt();
}

void Observer::predict() {
  const Schedule& now = window_.schedule;
  copy(now.d.at(0), past_.disturbance);
  past_.parameters = now_.parameters;
  past_.position = static_cast<double>(now.sample);
  if (follows_matrices()) {
    past_.a = now.a.matrix(0);
    past_.b = now.b.matrix(0);
    copy(now.h.at(0), past_.drift);
    add_product(1, now.e.at(0), now.d.at(0), past_.drift);
  }
  if (horizon_ != nullptr) horizon_->set_limits(window_.sets[PlacedSets::kStates].at(0));
  awaits_input_ = true;
}

void Observer::finish_prediction() {
  if (!std::exchange(awaits_input_, false)) return;
  copy(window_.schedule.previous_input(), past_.input);
  estimator_->predict(past_);
}

void Observer::apply_restarts() {
  if (restarts_.array().isNaN().all()) return;
  point_ = mean();
  for (Index k = 0; k < restarts_.size(); ++k) {
    const Index i = point_.size() - restarts_.size() + k;
    if (!std::isnan(restarts_[k])) point_[i] = trusted_[i] = std::exchange(restarts_[k], kNaN);
  }
  estimator_->restart_at(point_);
}

double Observer::normalized_innovation(const Vector& state, ConstSpan measurements) {
  model_.sensor->linearize(state, now_, sensor_);
  sensor_.evaluate(state, expected_);
  add_scaled(-1, measurements, expected_);
  if (!expected_.allFinite()) return kInfinity;
  return expected_.cwiseQuotient(innovation_deviations_).lpNorm<Eigen::Infinity>();
}

// A wild measurement cannot be told from a real jump until the next one sides with the old
// estimate. Under bounds, or behind a sensor that saturates, a spoilt estimate may still look near.
bool Observer::undo_wild_measurement(ConstSpan measurements) {
  const double found = normalized_innovation(mean(), measurements);
  const bool has_overflowed = estimator_->has_overflowed();
  const bool may_hide =
      is_doubted_ && (horizon_ != nullptr || given_.size() > 0 || !model_.sensor->is_affine());
  if (!has_overflowed && !may_hide && found <= kOutlierInnovation) return false;
  const double of_trusted = normalized_innovation(trusted_, measurements);
  if (has_overflowed || found > kOutlierInnovation * of_trusted ||
      (may_hide && of_trusted <= kOutlierInnovation)) {
    estimator_->restart_at(trusted_);
    return of_trusted > kOutlierInnovation;
  }
  return normalized_innovation(mean(), measurements) > kOutlierInnovation;
}

void Observer::correct(ConstSpan measurements) {
  const Schedule& now = window_.schedule;
  finish_prediction();
  apply_restarts();
  if (!now.previous_input().empty()) copy(now.previous_input(), now_.input);
  copy(now.d.at(0), now_.disturbance);
  now_.position = static_cast<double>(now.sample);
  is_doubted_ = undo_wild_measurement(measurements);
  estimator_->correct(measurements, now_, sensor_);
  if (!is_doubted_) trusted_ = mean();
  write_schedule();
}

// The state at which the sensors, without the disturbance, would read what they do with it. Chord
// steps find it near the point of the design, which is where a steady offset is at stake.
void Observer::find_state_offset() {
  const Index nx = state_offset_.size();
  const Matrix& inverse = model_.design.state_offset;
  if (model_.sensor->is_affine()) {
    state_offset_.noalias() = inverse.lazyProduct(mean().segment(nx, inverse.cols()));
    return;
  }
  state_offset_.setZero();
  if (!model_.sensor->linearize(mean(), now_, sensor_)) return;
  wanted_ = sensor_.value;
  point_ = mean();
  point_.segment(nx, inverse.cols()).setZero();
  double least = kInfinity;
  for (int k = 0; k < kMostOffsetSteps && model_.sensor->linearize(point_, now_, sensor_); ++k) {
    expected_ = wanted_ - sensor_.value;
    const double error = expected_.cwiseQuotient(innovation_deviations_).norm();
    if (!(error < least)) return;
    least = error;
    state_offset_ = point_.head(nx) - mean().head(nx);
    add_product(1, inverse, expected_, Span(point_).first(nx));
  }
}

void Observer::write_schedule() {
  Schedule& now = window_.schedule;
  copy(ConstSpan(mean()).first(now.nx), now.x0);
  if (keys_.disturbance == Estimator::Disturbance::kNone) return;
  if (keys_.disturbance == Estimator::Disturbance::kInput) {
    input_disturbance_ = mean().segment(now.nx, now.nu);
  } else {
    find_state_offset();
  }
  add_scaled(1, state_offset_, now.x0);
  now.set_disturbance_estimate(input_disturbance_, state_offset_);
}

void Observer::restart_at(ConstSpan state) {
  trusted_.head(trusted_.size() - given_.size()).setZero();
  copy(state, Span(trusted_).first(state.size()));
  estimator_->restart_at(trusted_);
  awaits_input_ = is_doubted_ = false;
}

// The last sample's plant was the other's, so the other finishes that sample. A plain filter takes
// the steady covariance of its own noises.
void Observer::take_over(Observer& other) {
  other.finish_prediction();
  if (is_plain_filter(keys_)) {
    estimator_->restart_at(other.mean());
  } else {
    estimator_->take_over(*other.estimator_);
  }
  trusted_ = other.trusted_;
  is_doubted_ = other.is_doubted_;
  restarts_ = (given_.array() == other.given_.array()).select(other.restarts_, given_);
}

}  // namespace pipg
