#pragma once

#include <memory>

#include "estimation/kalman_filter.hpp"

namespace pipg {

struct EstimatorModel {
  std::unique_ptr<StateMap> process;
  std::unique_ptr<StateMap> sensor;
  FilterDesign design;
};

/// It stands before a measurement at first, and after every call but `correct`.
class StateEstimator : public Polymorphic {
 public:
  virtual const Vector& mean() const = 0;
  virtual bool has_overflowed() const = 0;

  /// `sensor` is the linearisation at mean(), or else the last one that was defined.
  virtual void correct(ConstSpan measurements, const Conditions& now, const Tangent& sensor) = 0;
  /// Over the sample that has passed.
  virtual void predict(const Conditions& past) = 0;

  /// With the first covariance.
  virtual void restart_at(const Vector& mean) = 0;
  /// Goes on with what the other has learnt. That may be spent afterwards.
  virtual void take_over(StateEstimator& other) = 0;
  /// All that it has learnt, as one mean and covariance.
  virtual const KalmanFilter& summarize() = 0;
};

/// The Kalman filter, or of a nonlinear model the extended one.
class KalmanEstimator final : public StateEstimator {
 public:
  /// The model must outlive this.
  explicit KalmanEstimator(const EstimatorModel& model)
      : process_(*model.process), filter_(model.design), tangent_(mean().size(), mean().size()) {}

  const Vector& mean() const override { return filter_.mean(); }
  bool has_overflowed() const override { return filter_.has_overflowed(); }

  void correct(ConstSpan measurements, const Conditions& /*now*/, const Tangent& sensor) override {
    filter_.correct(measurements, sensor);
    filter_.enforce_bounds();
  }
  // An estimate at which the equations are undefined stays where it is, for the measurements to
  // move.
  void predict(const Conditions& past) override {
    if (!process_.linearize(mean(), past, tangent_)) tangent_.set_identity(mean());
    filter_.predict(tangent_);
  }

  void restart_at(const Vector& mean) override { filter_.restart_at(mean); }
  void take_over(StateEstimator& other) override { filter_.take_over(other.summarize()); }
  const KalmanFilter& summarize() override { return filter_; }

 private:
  StateMap& process_;
  KalmanFilter filter_;
  Tangent tangent_;
};

}  // namespace pipg
