#pragma once

#include <array>

#include "problem/standard_form.hpp"

namespace pipg {

/// The vectors that an interior step shares with its constraints.
struct InteriorVectors {
  Stacked value;      ///< z and Hz.
  Stacked direction;  ///< Their change.
  Stacked unit;       ///< The square of a value that is 1 in the equilibrated problem.
  Stacked weight;     ///< For the KKT matrix.
  Stacked force;      ///< The multipliers after a step that leaves the values as they are.
};

/// The slacks and multipliers of a problem's interval inequalities. Allocates only when
/// constructed.
class IntervalBarrier {
 public:
  IntervalBarrier(const StandardForm& form, const InteriorVectors& shared);

  /// Makes every slack at least `least_slack` once equilibrated, and its product with its
  /// multiplier `product`. Returns the number of inequalities.
  double start(double least_slack, double product);

  /// The affine-scaling predictor: adds to the weights and forces, and returns the complementarity
  /// gap. `regularization` is the dual one.
  double predict(double regularization);
  /// The corrector: adds to the forces what takes each complementarity product to `target`.
  void correct(double target, double second_order);
  void follow_direction(double regularization, BarrierStep& step);
  void move(double primal, double dual);
  void add_multipliers(Stacked stacked) const;

 private:
  struct Range {
    int side;
    Index begin;
    Index end;
  };

  const StandardForm& form_;
  std::array<BarrierSide, 2> sides_;
  InteriorVectors v_;
  std::array<Span, 2> bounds_;
  std::array<Span, 2> slacks_;
  std::array<Span, 2> duals_;
  List<Range> ranges_;  ///< Outside them a side has no bound.
};

}  // namespace pipg
