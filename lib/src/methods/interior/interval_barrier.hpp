#pragma once

#include <array>

#include "problem/standard_form.hpp"

namespace pipg {

/// The vectors that an interior step shares with its constraints.
struct InteriorVectors {
  Stacked value;      ///< z and Hz.
  Stacked direction;  ///< Their change.
  Stacked unit;       ///< The square of a value that is 1 in the equilibrated problem.
  Stacked weight;     ///< For the Newton system.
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

  /// Adds to the weights and forces for a step towards a zero gap. Returns the gap. `give` is
  /// how far a multiplier's step may let its bound give way.
  double predict(double give);
  /// Adds to the forces what aims each product at `target` instead.
  void correct(double target, double second_order);
  void follow_direction(double give, BarrierStep& step);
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
