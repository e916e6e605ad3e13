// The hot loops of active-set steps. Rows are padded with zeros, and matrices are row-major.
#pragma once

#include "support/arena.hpp"

namespace pipg {

/// A stage maps (c, v) to its outputs, where c is carried from the stage before. The first outputs
/// are the next c.
struct LqrShape {
  Index carried = 0;
  Index inputs = 0;
  Index outputs = 0;

  constexpr Index width() const { return padded(carried + inputs); }
  constexpr Index stride() const { return padded(outputs); }
  // A closed-loop stage holds its map, the map's transpose, and the cost-to-go of what it carries
  // on.
  constexpr Index map_size() const { return stride() * width(); }
  constexpr Index cost_start() const { return 2 * map_size(); }
  constexpr Index stage_size() const { return cost_start() + padded(carried) * width(); }
  constexpr Index scratch_size() const { return width() * (2 * width() + 3 * inputs + 2); }
};

/// A stage in open loop, in its own inputs u.
struct OpenStage {
  const double* map;        ///< stride() rows of width().
  const double* of_inputs;  ///< The map's columns for u, as rows of stride().
  const double* weight;     ///< On (c, u); the lower triangle is read.
};

struct LqrStages {
  LqrShape shape;
  Index horizon = 0;
  const double* const* stages = nullptr;  ///< Closed. Equal ones may be shared.
  double* scratch = nullptr;
};

/// Rows that are zero from their lengths on.
struct RowList {
  const double* const* rows;
  const Index* lengths;
  Index count;
};

/// A square T with T T' the inverse of the active rows' Gram matrix, stored by columns. It and its
/// vectors are zero from `size` to padded(size).
struct InverseFactor {
  double* columns;
  Index stride;
  Index size;
  Index triangular;  ///< So many first columns are zero below the diagonal.
  double* reduced;   ///< T' times the constraints' residuals.
  double* scratch;
};

/// Of a row r against the active rows N, with y = T'N r.
struct RowProjection {
  double squared_length;
  double squared_projection;  ///< y'y.
  double residual;            ///< y' times the reduced residuals.
};

/// The working set's multipliers, which are dual feasible between `least` and `most`.
struct Multipliers {
  double* value;
  double* least;
  double* most;
  double* pending;  ///< Their change since v was last moved.
  double* residual;
  double* length;  ///< Of each one's row.
  double* direction;
};

/// The outcome of a ratio test.
struct Blocking {
  Index constraint;  ///< Negative if none blocks.
  double step;
};

/// Values between bounds.
struct Pricing {
  const double* values;
  const double* lower;
  const double* upper;
  Index count;
};

/// sums = start + sign * the cost-to-go times what is carried, for some stages.
struct CostGradients {
  Index begin;
  Index end;
  double sign;
  const double* carried;
  const double* start;
  double* sums;
  Index end_of_kept = 0;  ///< Before this stage the sums also keep what they held.
};

/// The sum of some columns, each times its factor and the sign.
struct ColumnSum {
  const double* const* columns;
  const double* factors;
  Index count;
  double sign;
};

struct ActiveSetKernels {
  /// One step of the Riccati recursion: substitutes u = K c + L^-T v, so that v costs |v|^2 / 2.
  /// Reads the cost-to-go in `closed`, and writes the one before. False if the Hessian in u is not
  /// definite.
  bool (*riccati_step)(const LqrStages&, const OpenStage&, double* closed, double* cost_before);
  /// Writes the inverse Cholesky factor U, with U'(square)U = I, and overwrites the square. Its
  /// upper triangle is read, and the scratch is as large. With no `root` it only tests
  /// definiteness.
  bool (*invert_cholesky)(Index size, double* square, double* root, double* scratch);

  /// For the stages from `begin` up to `end`. What stage 0 is handed is part of its offset.
  void (*sweep_forward)(const LqrStages&, Index begin, Index end, const double* v,
                        const double* offsets, double* values);
  /// Writes the gradient in v of one output, up to its stage.
  void (*write_jacobian_row)(const LqrStages&, Index stage, Index output, double* row);
  /// The adjoint sweep: adds to each stage's gradients, from `last` down, those of the later
  /// stages. Only the first `outputs` have any. Writes minus the gradient in v, unless that is
  /// null.
  void (*sweep_back)(const LqrStages&, Index last, Index outputs, double* gradients, double* v);
  void (*add_cost_gradients)(const LqrStages&, const CostGradients&);
  /// out = start + the sum.
  void (*combine_columns)(const ColumnSum&, const double* start, Span out);

  /// Lists in order the places whose value is out of bounds, and returns their number.
  Index (*list_violations)(const Pricing&, int* places);

  /// `out` needs room for padding.
  void (*dot_rows)(const RowList&, const double* x, Index length, double* out);
  void (*subtract_rows)(const RowList&, const double* factors, double* out);

  void (*multiply_factor)(const InverseFactor&, const double* x, double scale, double* out);
  void (*multiply_factor_transposed)(const InverseFactor&, const double* x, double* out);
  /// Writes y for the list's last row, which follows the active ones.
  RowProjection (*project_row)(const InverseFactor&, const RowList&, double* projection);
  // These two leave `size` and `triangular` to the caller.
  /// Takes that row in, given one over the root of its pivot.
  void (*append_column)(const InverseFactor&, const double* projection, double inverse_root);
  /// The last row takes its place, and the reduced residuals follow.
  void (*remove_factor_row)(const InverseFactor&, Index row, double* scratch);

  /// Along the multipliers' direction, whose padding must be zero.
  Blocking (*ratio_test)(const Multipliers&, Index count);
  /// Moves the multipliers towards those that leave no residual, as far as they stay feasible.
  Blocking (*step_to_minimizer)(const InverseFactor&, const Multipliers&);
};

}  // namespace pipg
