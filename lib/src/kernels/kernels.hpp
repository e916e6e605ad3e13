// The hot loops. They are compiled once for each instruction set, and reached through a table.
// Every count is a multiple of kPad, and every vector comes from an Arena.
#pragma once

#include <vector>

#include "kernels/active_set_kernels.hpp"
#include "kernels/riccati_data.hpp"
#include "support/arena.hpp"

namespace pipg {

/// A matrix that acts alike at every stage, on vectors that hold each component's values for all
/// stages side by side, in `stage_stride` entries. An offset is a component's start plus a shift in
/// time.
struct StageProduct {
  static constexpr Index kTileRows = 4;

  /// One coefficient of one row: `value`, or `by_stage[t]` where that is not null.
  struct Single {
    Index offset;
    double value;
    const double* by_stage;
  };

  Index rows = 0;
  Index stage_stride = 0;
  const double* mask = nullptr;  ///< 1 at the real stages, 0 in the padding.
  // The columns that several rows of a tile share, each with kTileRows coefficients.
  const Index* tile_start = nullptr;
  const Index* tile_offsets = nullptr;
  const double* tile_values = nullptr;
  const Index* single_start = nullptr;  ///< By row, for whole tiles.
  const Single* singles = nullptr;
};

/// The same matrix as a list of coefficients for each row.
struct StageRows {
  struct Row {
    StageProduct::Single* begin;
    StageProduct::Single* end;
  };

  View<const Row> rows;
  Index horizon = 0;
  Index stage_stride = 0;
  const double* mask = nullptr;
};

/// The vectors of one PIPG iteration, each with the variables first and the rows after them.
struct PipgVectors {
  double* iterate;
  double* next;  ///< Receives the PIPG map of the iterate.
  const double* anchor;
  const double* step;
  const double* lower;
  const double* upper;
  double* product;  ///< In: H'w and H(2z+ - z). Out, in the variables' part: 2z+ - z.
  const double* linear;
  const double* diagonal;
};

/// iterate = of_next * next + of_iterate * iterate + of_anchor * anchor.
struct HalpernWeights {
  double of_next;
  double of_iterate;
  double of_anchor;
};

/// Interval constraints under a quadratic penalty. `below` is how far each value, shifted by its
/// multiplier, lies below its lower bound, and `above` the same for the upper bound.
struct PenaltyVectors {
  double* below;
  double* above;
  const double* penalty;
  double* multiplier;
  double* weight;  ///< The penalty where the constraint is active, else 0.
  const double* direction;
};

struct Slope {
  double value = 0;
  double curvature = 0;
};

/// The lower (sign 1) or the upper (sign -1) sides of interval constraints, for interior steps.
struct BarrierSide {
  double sign;
  const double* bound;  ///< Infinite where there is no such side; the dual is then 0.
  const double* value;
  const double* direction;
  const double* unit;
  double* weight;
  double* force;
  double* slack;
  double* dual;
  double* inverse;      ///< Of the regularised slack.
  double* dual_offset;  ///< The dual's step if the value stood still.
  double* slack_step;
  double* dual_step;
};

/// The ratio test along a direction, and the complementarity gap as a function of the step lengths.
struct BarrierStep {
  double primal_shrink = 0;  ///< One over the longest step that keeps the slacks inside.
  double dual_shrink = 0;
  double gap_by_primal = 0;
  double gap_by_dual = 0;
  double gap_by_both = 0;

  double gap_after(double gap, double primal, double dual) const {
    return gap + primal * gap_by_primal + dual * gap_by_dual + primal * dual * gap_by_both;
  }
};

struct Intervals {
  const double* value;
  const double* lower;
  const double* upper;
  const double* multiplier;
  Index count;
};

// See residual_kernels.hpp.
struct ScaledIntervals;
struct ScaledVariables;
struct Residuals;
struct ExactPoint;
struct ExactResiduals;

/// c = a'b for row-major a (k x m) and b (k x n), with m and n padded.
struct DenseProduct {
  Index m;
  Index n;
  Index k;
  const double* a;
  Index a_stride;
  const double* b;
  Index b_stride;
  double* c;
  Index c_stride;
};

struct Kernels {
  const char* name;
  const ActiveSetKernels* active_set;

  void (*stage_product)(const StageProduct&, const double* in, double* out);
  /// The product of the absolute values.
  void (*stage_magnitude)(const StageProduct&, const double* in, double* out);
  /// Both at once.
  void (*stage_product_with_terms)(const StageRows&, const double* in, double* out, double* terms);

  /// With a blend, these also move the iterate; without, `reflect` and `blend` finish the job.
  void (*primal_step)(const PipgVectors&, const HalpernWeights*, Index begin, Index end);
  void (*dual_step)(const PipgVectors&, const HalpernWeights*, Index begin, Index end);
  void (*reflect)(const PipgVectors&, const HalpernWeights&, Index begin, Index end);
  void (*blend)(const PipgVectors&, const HalpernWeights&, Index begin, Index end);

  /// Measures `below` and `above`. With `pin`, an interval with a multiplier shrinks to that side.
  void (*center_penalties)(const PenaltyVectors&, const Intervals&, bool pin);
  /// Gives those intervals their other side back.
  void (*unpin_penalties)(const PenaltyVectors&, const Intervals&);
  /// Moves the values by t * direction, then refreshes multipliers and weights. Returns whether
  /// any constraint came to or left a bound.
  bool (*move_penalties)(const PenaltyVectors&, double t, Index count);
  /// The change in the penalties' slope along the direction between 0 and t.
  Slope (*penalty_slope)(const PenaltyVectors&, double t, Index count);

  double (*barrier_predict)(const BarrierSide&, double regularization, Index begin, Index end);
  void (*barrier_correct)(const BarrierSide&, double target, double second_order, Index begin,
                          Index end);
  void (*barrier_direction)(const BarrierSide&, double regularization, Index begin, Index end,
                            BarrierStep&);
  void (*barrier_move)(const BarrierSide&, double primal, double dual, Index begin, Index end);

  Residuals (*check_rows)(const ScaledIntervals&);
  Residuals (*check_variables)(const ScaledVariables&);
  ExactResiduals (*check_exact_point)(const ExactPoint&);

  void (*dense_product)(const DenseProduct&);
  /// Factors stages `last` down to 0; the later ones must be as the last call left them. Returns
  /// false, and stops, at a pivot that is not positive.
  bool (*riccati_factor)(const RiccatiData&, Index last);
  void (*riccati_solve)(const RiccatiData&, const double* rhs, double* solution);
};

/// Every table that this processor can run, the fastest first.
const std::vector<const Kernels*>& supported_kernels();

inline const Kernels& best_kernels() { return *supported_kernels().front(); }

using StageProductKernel = void (*)(const StageProduct&, const double* in, double* out);
/// stage_product in AVX-512, or null without it. It pays only in a long run of large products,
/// since some processors slow their clock for it.
StageProductKernel find_wide_product();

}  // namespace pipg
