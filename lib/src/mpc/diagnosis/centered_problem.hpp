#pragma once

#include "mpc/diagnosis/limit_list.hpp"

namespace pipg {

/// What the setters may overwrite between a solve and its explanation. The stage problem stands
/// until the window's next refresh.
struct FailedSample {
  FailedSample(const StageProblem& stages, Arena& arena);
  void record(const MpcWindow& window);

  Span resting_input;  ///< The schedule's, moved into the input set.
  Index live = 0;
};

struct Range {
  double lower;
  double upper;
};

/// A failed sample, measured from x0 and the resting input, so that the user's origin drops out.
/// A point here has an entry for each state and then each input. Allocates only when constructed.
class CenteredProblem {
 public:
  /// Both must outlive this.
  CenteredProblem(const MpcWindow& window, const FailedSample& sample, Arena& arena);

  /// Reads the stage problem again.
  void update();

  View<const Limit> limits() const { return list.all(); }
  Index live() const { return sample_.live; }
  ConstSpan origin() const { return origin_; }

  Range bounds(Index component, Index t) const { return range_at(place(component, t)); }
  Range rate_bounds(Index input, Index t) const {
    return row_bounds(stages.first_rate_row() + input, t);
  }
  double drift(Index state, Index t) const { return row_bounds(state, t).lower; }
  double gradient(Index component, Index t) const { return gradient_[place(component, t)]; }
  double curvature(Index component, Index t) const {
    return stages.data().diagonal[place(component, t)];
  }
  /// The component of a soft limit's row that bears its cost.
  Index slack_of(const Limit& limit, Index row) const {
    return stages.groups()[limit.group].first_priced() + row;
  }

  /// Writes a row's coefficients, and returns its bounds. An obstacle's row is a distance. A set
  /// gives the sizes of its coefficients, and a range that is as far away and as wide as itself.
  Range read_row(const Limit& limit, Index row, Index t, Span normal) const;
  /// The same for entry i of a set's vector. With a copy, the copy is the row less its bound.
  Range read_entry(const Limit& limit, Index i, Index t, Span normal) const;
  /// Whether a set has a copy that must lie in it.
  bool has_copy(const Limit& limit) const {
    return limit.kind == Limit::Kind::kPart || stages.groups()[limit.group].has_copy;
  }
  /// Of entry i of that copy.
  Range copy_bounds(const Limit& limit, Index i, Index t) const {
    return limit.kind == Limit::Kind::kPart ? Range{-kInfinity, kInfinity}
                                            : bounds(limit.component + i, t);
  }
  bool holds_at(const Limit& limit, Index t) const {
    return limit.stages.holds(t) &&
           (limit.kind != Limit::Kind::kPart || list.block_at(limit, t) != nullptr);
  }
  /// Of a point from a set. An empty point is the origin.
  double distance(const Limit& limit, Index t, ConstSpan point) const;
  void project_input(Index t, Span input) const;
  /// The user's number for a stage of a limit.
  Index stage_number(const Limit& limit, Index t) const {
    return limit.on_inputs ? t : std::min(t + 1, sample_.live);
  }

  LimitList list;
  const StageProblem& stages;
  const Index width;  ///< Of a point.

 private:
  Index place(Index component, Index t) const { return stages.layout.place(component, t); }
  Range range_at(Index index) const { return {lower_[index], upper_[index]}; }
  Range row_bounds(Index row, Index t) const { return range_at(stages.data().n + place(row, t)); }
  Range read_halfspace(const Limit& limit, Index t, Span normal) const;
  Range read_group(const Limit& limit, Index row, Index t, Span normal) const;
  Range read_set(const Limit& limit, Index t, Span normal) const;
  void find_gradient();

  const StageOperators& operators_;
  const FailedSample& sample_;
  Span origin_;
  Stacked values_;  ///< The origin at every stage, and the rows there.
  Stacked terms_;   ///< The sizes of the terms of each sum.
  Stacked lower_;
  Stacked upper_;
  Span gradient_;
  Grid projected_;
  Span entry_;
};

}  // namespace pipg
