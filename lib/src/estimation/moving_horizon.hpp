#pragma once

#include "estimation/horizon_problem.hpp"
#include "estimation/state_estimator.hpp"

namespace pipg {

/// Moving-horizon estimation (Rao, Rawlings and Lee, 2001), by Gauss-Newton steps on multiple
/// shooting. A sample that leaves the horizon goes into the arrival cost by a Kalman step that is
/// linearised at its last estimate (Kühl, Diehl, Kraus, Schlöder and Bock, 2011). Allocates only
/// when constructed.
class MovingHorizon final : public StateEstimator {
 public:
  /// The model and the sets must outlive this. The conditions have the sizes of all later ones.
  /// Throws InvalidInput.
  MovingHorizon(const EstimatorModel& model, const PlacedSets& sets, Index horizon,
                const Conditions& past, const Conditions& now);

  const Vector& mean() const override { return nodes_[count_ - 1].now.state; }
  bool has_overflowed() const override { return arrival_.has_overflowed() || !mean().allFinite(); }

  /// The state set of the next measurement. It is read only then.
  void set_limits(const SetTrack::Entry& limits) { limits_ = &limits; }
  void correct(ConstSpan measurements, const Conditions& now, const Tangent& sensor) override;
  void predict(const Conditions& past) override;

  void restart_at(const Vector& mean) override;
  void take_over(StateEstimator& other) override;
  const KalmanFilter& summarize() override;

 private:
  HorizonProblem::Nodes nodes() { return {nodes_.data(), count_}; }
  bool is_affine() const { return model_.process->is_affine() && model_.sensor->is_affine(); }
  void drop_oldest();
  bool push_off_bounds();
  void linearize();
  /// This share of the way from the nodes' starts to their goals.
  void move_by(double share);
  bool search_line();
  void optimize();

  const EstimatorModel& model_;
  const SetTrack::Entry* limits_;
  KalmanFilter arrival_;  ///< Before the oldest node's measurement.
  HorizonProblem problem_;
  std::vector<HorizonNode> nodes_;  ///< Oldest first, and one more than the horizon.
  Index count_ = 1;
};

}  // namespace pipg
