#pragma once

#include "estimation/filter_design.hpp"
#include "estimation/state_map.hpp"

namespace pipg {

/// The mean and the covariance of a state, under the linearisations that it is given. As long as
/// those keep the first covariance steady, the gain is constant. Allocates only when constructed.
class KalmanFilter {
 public:
  /// The design must outlive this.
  explicit KalmanFilter(const FilterDesign& design);

  /// With the first covariance.
  void restart_at(const Vector& mean);
  /// Both stand before a measurement.
  void take_over(const KalmanFilter& other);

  void correct(ConstSpan measurements, const Tangent& sensor);
  /// Projects the mean onto the parameters' bounds. The other entries follow by their covariance.
  void enforce_bounds();
  void predict(const Tangent& process);

  const Vector& mean() const { return mean_; }
  const Matrix& covariance() const { return covariance_; }
  const Matrix& gain() const { return gain_; }
  bool has_overflowed() const;

 private:
  void find_gain(const Matrix& measured);
  void shrink_covariance(const Matrix& measured);

  const FilterDesign& design_;
  bool is_steady_ = false;  ///< The covariance then stays the one before a measurement.
  Vector mean_;
  Matrix covariance_;
  Matrix gain_;
  Vector next_;
  Vector error_;
  Matrix seen_;  ///< The measurements' slopes times the covariance.
  Matrix innovation_;
  Matrix rounding_;
  Matrix half_;
};

}  // namespace pipg
