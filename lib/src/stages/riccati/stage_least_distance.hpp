#pragma once

#include "problem/least_distance_problem.hpp"
#include "stages/riccati/lqr_factorization.hpp"

namespace pipg {

/// A stage problem without curved sets, in the coordinates of its Riccati recursion. The closed
/// loop is stable, so an unstable plant stays well conditioned. From one sample to the next it
/// redoes only what has changed, which is often no more than stage 0.
class StageLeastDistance final : public LeastDistanceProblem {
 public:
  /// The problem must outlive this.
  StageLeastDistance(const StageProblem& problem, Workspace& workspace);

  Sizes sizes() const override;
  bool factor(ConstSpan metric, double share) override;
  Limits load(ConstSpan center, Span v) override;
  Index list_active(ConstStacked point, View<Side> room) const override;
  void evaluate(ConstSpan v, Span values) override;
  Index write_row(Index place, Span row) override;
  void write_point(const Solution& at, Stacked point) override;

 private:
  /// Where an output's stage 0 lies in a stacked vector.
  struct Output {
    Index lower;
    Index upper;  ///< The same, unless it is soft.
    Index slack;  ///< Negative if it has none.
  };

  Grid by_stage(Span places) const { return {places, horizon_, stride_}; }
  std::pair<Index, Index> stage_and_output(Index place) const;
  template <typename Visit>
  void for_each_state_row(const Visit& visit) const;
  /// The first `count` outputs come from series_of(output), and the others from that row of
  /// padding_.
  template <typename Series>
  void gather(Index count, const Series& series_of, Index padding, Span places);
  /// The outputs from `first` to `end` go to series_of(output), unless that is null.
  template <typename Series>
  void scatter(ConstSpan places, double factor, Index first, Index end, const Series& series_of);
  void load_limits();
  void load_penalties();
  void load_offsets(Index stages);
  void sweep_unconstrained(ConstSpan center);
  void load_first_stage();
  void write_rows(const Solution& at, Stacked point);
  void write_costates(const Solution& at, Stacked point);

  const StageProblem& problem_;
  const ProblemData& data_;
  const ActiveSetKernels& kernels_;
  LqrFactorization lqr_;
  Index horizon_;
  Index stride_;
  View<Output> outputs_;
  Span proximal_;  ///< For each input.
  bool is_proximal_ = false;
  Index version_of_limits_ = -1;
  Index version_of_affine_terms_ = -1;
  Span v0_;
  // These have an entry for each place.
  Span lower_;
  Span upper_;
  Span linear_penalty_;
  Span quadratic_penalty_;
  Span offsets_;  ///< The outputs from a state and an input of zero.
  /// The gradient of the unconstrained cost-to-go, at outputs of zero.
  Span unconstrained_gradients_;
  Span gradients_;
  /// Series for the outputs that have none: of minus infinity, infinity and 0, and one to discard.
  Grid padding_;
  View<const double*> sources_;
  View<double*> targets_;
};

}  // namespace pipg
