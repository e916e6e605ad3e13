#pragma once

#include "nonlinear/model/equations.hpp"
#include "support/arena.hpp"

namespace pipg {

inline GridView<Pack> pack_grid(Arena& arena, Index rows, Index cols) {
  return {arena.array<Pack>(rows * cols), rows, cols};
}
inline void clear(View<Pack> packs) { std::fill(packs.begin(), packs.end(), Pack{}); }
inline void clear(GridView<Pack> packs) { clear({packs.data(), packs.rows() * packs.cols()}); }

/// One step of a rule, in each lane.
struct RuleStep {
  Pack position;
  Pack length;
  Index record;  ///< The step's number, or -1 if it is not to be recorded.
};

/// The points of a step whose Hessians count.
enum class CurvedPoints { kNone, kMiddle, kAll };

/// The rates at the points of an integration, and what its derivatives need of them afterwards.
struct RatePoints {
  static constexpr Index kPerStep = 4;

  RatePoints(Equations& given, Arena& arena);

  Pack& state(Index i) { return equations.registers[equations.variables[i]]; }
  const Pack& rate(Index i) const { return equations.registers[rates.outputs[i]]; }
  /// Of the rate in the Hessian.
  Pack& weight(Index i) { return equations.registers[rates.weights[i]]; }

  /// At the states that the caller has written.
  void evaluate(const Pack& position, bool with_jacobian) {
    equations.registers[equations.position] = position;
    (with_jacobian ? rates.find_jacobian : rates.find_outputs).run(equations.registers);
  }
  /// After that, with the Jacobian.
  void record(Index point) {
    for (Index i = 0; i < nx; ++i) states(point, i) = state(i);
    positions(point, 0) = equations.registers[equations.position];
    for (Index k = 0; const Partial& entry : rates.jacobian) {
      jacobians(point, k++) = equations.registers[entry.term].or_zero();
      gaps[entry.col] += equations.registers[entry.term] * 0;
    }
  }
  void load(Index point) {
    for (Index i = 0; i < nx; ++i) state(i) = states(point, i);
    equations.registers[equations.position] = positions(point, 0);
  }
  /// With the weights that the caller has written.
  void record_hessian(Index point) {
    load(point);
    rates.find_hessian.run(equations.registers);
    for (Index k = 0; const Partial& entry : rates.hessian)
      hessians(point, k++) = equations.registers[entry.term].or_zero();
  }

  /// Adds one point's Hessian to another's.
  void merge_hessians(Index from, Index to) const {
    for (Index k = 0; k < hessians.cols(); ++k) hessians(to, k) += hessians(from, k);
  }

  Equations& equations;
  const TapedFunction& rates;
  const Index nx;
  const Index outputs;
  const Index width;
  Index most_steps;  ///< Of a grid.
  Index capacity;    ///< In steps, with those that switches add.
  View<Pack> start;
  View<Pack> change;     ///< From the start, before the step at hand.
  View<Pack> increment;  ///< By that step.
  View<Pack> motion;     ///< Its share of the travel.
  View<Pack> gaps;       ///< For each variable: 0, or NaN if a derivative by it did not exist.
  // A row for each point.
  GridView<Pack> positions;
  GridView<Pack> states;
  GridView<Pack> jacobians;
  GridView<Pack> hessians;
};

}  // namespace pipg
