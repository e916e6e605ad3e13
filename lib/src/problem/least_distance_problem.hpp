#pragma once

#include "support/arena.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// A least-distance problem: a QP in variables v in which its cost is |v - v0|^2 / 2, and no
/// equality is left but as a pair of bounds. It has values that are affine in v, at places laid out
/// by stage and output.
class LeastDistanceProblem : public Polymorphic {
 public:
  struct Sizes {
    Index variables;
    Index stages;
    Index stride;  ///< Places for each stage; padded.
    Index soft_places;
    /// So many vectors of all places are added in the time of evaluate().
    Index columns_per_sweep;
    double sweep_work;  ///< Of evaluate(), in the units of StandardForm::iteration_work.
    double budget;      ///< The work that other steps would need for a solve.

    Index places() const { return stages * stride; }
  };

  /// Each has an entry for every place. Passing a bound by s costs linear s + quadratic s^2/2, and
  /// these two are empty if all bounds are hard.
  struct Limits {
    ConstSpan lower;
    ConstSpan upper;
    ConstSpan linear{};
    ConstSpan quadratic{};

    double linear_at(Index place) const { return linear.empty() ? kInfinity : linear[place]; }
  };

  struct Side {
    Index place;
    bool is_upper;
  };

  struct Solution {
    ConstSpan value;         ///< For every place.
    ConstSpan multiplier;    ///< Likewise. Positive at an upper bound.
    View<const int> active;  ///< The places whose multipliers may differ from 0.
  };

  virtual Sizes sizes() const = 0;

  /// Call when H or P has changed. If a metric is given, P gains the proximal term `share` over it.
  /// Returns false if the cost is not strictly convex.
  virtual bool factor(ConstSpan metric, double share) = 0;
  /// Writes v0. The limits last until the next call. `center` is that of the proximal term.
  virtual Limits load(ConstSpan center, Span v) = 0;
  /// Lists the bounds that are active at a point, and returns their number. `room` has all places.
  virtual Index list_active(ConstStacked point, View<Side> room) const = 0;

  virtual void evaluate(ConstSpan v, Span values) = 0;
  /// The same at the v0 just loaded.
  virtual void evaluate_unconstrained(ConstSpan v, Span values) { evaluate(v, values); }
  /// The linear part of evaluate().
  virtual void evaluate_change(ConstSpan v, Span values) { evaluate(v, values); }
  /// Writes the start of a place's gradient in v, and returns its length. The rest is zero.
  virtual Index write_row(Index place, Span row) = 0;
  /// What makes the violations at all places comparable. Empty if nothing does.
  virtual ConstSpan place_weights() const { return {}; }

  /// Writes the problem's own point, for the values last evaluated. Those with a multiplier may
  /// have been moved onto their bounds.
  virtual void write_point(const Solution& at, Stacked point) = 0;
};

}  // namespace pipg
