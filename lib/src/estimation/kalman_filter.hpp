#pragma once

#include "estimation/filter_design.hpp"
#include "support/view.hpp"

namespace pipg {

/// Starts at x0, without a disturbance and with the steady covariance. So for a plant that does not
/// change the gain is constant. Allocates only when constructed.
class KalmanFilter {
 public:
  /// The problem must outlive this.
  KalmanFilter(const MpcProblem& problem, FilterDesign design);

  /// The states, and then the disturbances.
  const Vector& mean() const { return mean_; }
  void set_states(ConstSpan states) { copy(states, Span(mean_).first(nx_)); }
  /// As at the start, but at these states.
  void restart_at(ConstSpan states);
  void take_over(const KalmanFilter& other);

  /// The covariance moves on under this plant. Without this call it stays the steady one.
  void propagate(const MatrixView& a, const MatrixView& b);
  /// If an earlier wild measurement has spoilt the estimate, this first goes back to before it.
  void correct(ConstSpan measurements);

  // The disturbances, as they act on each input and as they displace each state.
  ConstSpan input_disturbance() const { return input_disturbance_; }
  ConstSpan state_offset() const { return state_offset_; }

  const FilterDesign& design() const { return design_; }
  /// Row i is the gain on measurement i.
  ConstGrid gain() const { return {gain_, gain_.cols(), gain_.rows()}; }

 private:
  void find_gain();
  void return_to_trusted();
  /// The largest innovation at this mean, in steady standard deviations.
  double normalized_innovation(const Vector& mean, ConstSpan measurements) const;

  const Estimator& given_;
  FilterDesign design_;
  Index nx_;
  Vector mean_;
  Vector trusted_;                ///< The last mean whose measurements were no outliers.
  Vector innovation_deviations_;  ///< Of the innovations, in the steady state.
  Vector input_disturbance_;
  Vector state_offset_;
  Vector error_;
  Matrix covariance_;  ///< Before a measurement.
  Matrix gain_;
  Matrix seen_;  ///< The measurements times the covariance.
  Matrix innovation_;
  Matrix transition_;
  Matrix half_;
};

}  // namespace pipg
