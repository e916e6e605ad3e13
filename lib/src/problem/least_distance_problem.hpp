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
    double sweep_work;  ///< Of evaluate(), in the units of StandardForm::iteration_work.
    double budget;      ///< The work that other steps would need for a solve.

    Index places() const { return stages * stride; }
  };

  /// Passing a bound by s costs linear * s + quadratic * s^2 / 2.
  struct Limit {
    double lower;
    double upper;
    double linear = kInfinity;
    double quadratic = 0;
  };

  struct Side {
    Index place;
    bool is_upper;
  };

  /// Each has an entry for every place.
  struct Values {
    Span value;
    Span lower;
    Span upper;
    Span multiplier;  ///< Positive at an upper bound.
  };

  virtual Sizes sizes() const = 0;

  /// Call when H or P has changed. If a metric is given, P gains the proximal term `share` over it.
  /// Returns false if the cost is not strictly convex.
  virtual bool factor(ConstSpan metric, double share) = 0;
  /// Writes v0 and the bounds. `center` is that of the proximal term.
  virtual void load(ConstSpan center, Span v, const Values& at) = 0;
  /// Lists the bounds that are active at a point, and returns their number. `room` has all places.
  virtual Index list_active(ConstStacked point, View<Side> room) const = 0;

  virtual void evaluate(ConstSpan v, Span values) = 0;
  /// Writes the start of a place's gradient in v, and returns its length. The rest is zero.
  virtual Index write_row(Index place, Span row) = 0;
  virtual Limit limit(Index place) const = 0;
  /// What makes violations of different outputs comparable. Empty if nothing does.
  virtual ConstSpan output_weights() const { return {}; }

  /// Writes the problem's own point, for the values last evaluated. Those with a multiplier may
  /// have been moved onto their bounds.
  virtual void write_point(const Values& at, Stacked point) = 0;
};

}  // namespace pipg
