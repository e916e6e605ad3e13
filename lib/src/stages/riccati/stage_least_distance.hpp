#pragma once

#include "problem/least_distance_problem.hpp"
#include "stages/riccati/lqr_factorization.hpp"

namespace pipg {

/// A stage problem without curved sets, in the coordinates of its Riccati recursion. The closed
/// loop is stable, so an unstable plant stays well conditioned.
class StageLeastDistance final : public LeastDistanceProblem {
 public:
  /// The problem must outlive this.
  StageLeastDistance(const StageProblem& problem, Workspace& workspace);

  Sizes sizes() const override;
  bool factor(ConstSpan metric, double share) override;
  void load(ConstSpan center, Span v, const Values& at) override;
  Index list_active(ConstStacked point, View<Side> room) const override;
  void evaluate(ConstSpan v, Span values) override;
  Index write_row(Index place, Span row) override;
  Limit limit(Index place) const override;
  void write_point(const Values& at, Stacked point) override;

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
  /// Returns the number of stages up to the last that has a drift.
  Index load_offsets();
  void write_rows(const Values& at, Stacked point);
  void write_costates(const Values& at, Stacked point);

  const StageProblem& problem_;
  const ProblemData& data_;
  const ActiveSetKernels& kernels_;
  LqrFactorization lqr_;
  Index horizon_;
  Index stride_;
  View<Output> outputs_;
  Span proximal_;  ///< For each input.
  bool is_proximal_ = false;
  Span offsets_;                  ///< The outputs from a state and an input of zero.
  Span unconstrained_gradients_;  ///< Of the cost-to-go without multipliers, where the outputs are
                                  ///< the offsets.
  Span gradients_;
  Span scratch_;
  /// Series for the outputs that have none: of minus infinity, infinity and 0, and one to discard.
  Grid padding_;
  View<const double*> sources_;
  View<double*> targets_;
};

}  // namespace pipg
