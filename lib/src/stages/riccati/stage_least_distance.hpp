#pragma once

#include "problem/least_distance_problem.hpp"
#include "stages/riccati/closed_loop_responses.hpp"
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
  void evaluate_unconstrained(ConstSpan v, Span values) override;
  void evaluate_change(ConstSpan v, Span values) override { responses_.write_forced(v, values); }
  Index write_row(Index place, Span row) override;
  void write_point(const Solution& at, Stacked point) override;

 private:
  /// Where an output's stage 0 lies in a stacked vector.
  struct Output {
    Index lower;
    Index upper;  ///< The same, unless it is soft.
    Index slack;  ///< Negative if it has none.
    /// For a row of x_{t+1} alone: its group's matrices, and which row of them it is.
    const StageMatrices* state_rows = nullptr;
    Index row = 0;
  };

  Grid by_stage(Span places) const { return {places, horizon_, stride_}; }
  std::pair<Index, Index> stage_and_output(Index place) const;
  /// The first `count` outputs come from series_of(output), and the others from that row of
  /// padding_.
  template <typename Series>
  void gather(Index count, const Series& series_of, Index padding, Span places);
  /// The first `count` outputs go to their components of a vector.
  void scatter(ConstSpan places, double factor, Index count, Span components);
  void load_limits();
  void load_penalties();
  void load_offsets(Index stages);
  void sweep_unconstrained(ConstSpan center);
  void load_first_stage();
  void write_slacks(const Solution& at, Stacked point) const;
  /// Writes them to the point's rows and to gradients_. Returns the stages up to the last with any.
  Index spread_multipliers(const Solution& at, Stacked point);
  void write_costates(const Solution& at, Index stages, Stacked point);

  const StageProblem& problem_;
  const ProblemData& data_;
  const ActiveSetKernels& kernels_;
  LqrFactorization lqr_;
  ClosedLoopResponses responses_;
  Index horizon_;
  Index stride_;
  View<Output> outputs_;
  Index weighed_outputs_;  ///< The later ones are all rows of states alone.
  Span proximal_;          ///< For each input.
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
