#pragma once

#include "mpc/diagnosis/plan_scales.hpp"

namespace pipg {

/// A failed sample in its natural units, as a stage problem whose cost is the 1-norm of the
/// violations. A sum, unlike one of squares, passes no limit just to spread the excess.
///
/// Rows become soft. A set gets a copy of its vector, which must lie in it and may be displaced at
/// the cost of the Euclidean length. Allocates only when constructed.
class ElasticProblem {
 public:
  /// All must outlive this.
  ElasticProblem(const CenteredProblem& source, const PlanScales& scales, Workspace& workspace);

  /// Only the input set and the first rate limit, which may be passed.
  void write_first_change() { write_limits({}, 0); }
  /// The input limits, of which the leading rate limits are widened to admit these centred inputs,
  /// and all others at so many leading stages. After those the states are left at 0.
  void write_limits(ConstGrid admitted, Index seen_stages);
  /// The price of an excess over each row of the limits, and the problem's own cost in its natural
  /// unit times `weight`. Call it last.
  void write_cost(ConstSpan prices, double weight);

  const StageProblem& stages() const { return stages_; }

 private:
  struct Shape {
    Shape(const CenteredProblem& source, SetStore& store);

    std::vector<RowGroupShape> groups;
    std::vector<StageSet> sets;
    // For each limit.
    std::vector<Index> group_of;
    std::vector<Index> cone_of;  ///< Among the sets; -1 if it has no displacement.
    std::vector<Index> set_of;   ///< For each of the source's sets.
  };

  bool is_on(const Limit& limit, Index t) const;
  double per_unit(const Limit& limit, Index row) const;
  Index index_of(const Limit& limit) const { return &limit - source_.limits().data(); }

  void write_plant();
  void write_input_limits(ConstGrid admitted);
  void write_rows(const Limit& limit);
  void place_sets();
  void write_weights(Index t, double factor);
  void write_excess_cost(const Limit& limit, ConstSpan prices, double factor);

  const CenteredProblem& source_;
  const PlanScales& scales_;
  SetStore store_;
  const Shape shape_;
  StageProblem stages_;
  Index seen_stages_ = 0;  ///< 0 while only the first change is sought.

  // Scratch.
  Matrix left_;
  Matrix right_;
  Span normal_;
  Grid vectors_;
};

}  // namespace pipg
