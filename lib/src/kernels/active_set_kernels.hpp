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

/// An upper triangle. Its columns from `size` to padded(size), that one included, are zero.
struct Triangle {
  double* rows;
  Index stride;
  Index size;
  double* inverse_diagonal;  ///< Zero in the padding.
};

/// Values between bounds, by stage and output.
struct Pricing {
  const double* values;
  const double* lower;
  const double* upper;
  Index stages;
  Index stride;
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

  void (*sweep_forward)(const LqrStages&, const double* v, const double* offsets, double* values);
  /// Writes the gradient in v of one output, up to its stage.
  void (*write_jacobian_row)(const LqrStages&, Index stage, Index output, double* row);
  /// The adjoint sweep: adds to each stage's gradients, from `last` down, those of the later
  /// stages. Writes minus the gradient in v.
  void (*sweep_back)(const LqrStages&, Index last, double* gradients, double* v);
  /// For the first `count` stages, adds to the gradients the cost-to-go times what is carried.
  void (*add_cost_gradients)(const LqrStages&, Index count, const double* carried,
                             double* gradients);

  /// Writes each output's worst violation and its stage. Returns the number of all violations.
  Index (*find_violations)(const Pricing&, double* worst, double* stage);

  void (*dot_rows)(const RowList&, const double* x, Index length, double* out);
  void (*subtract_rows)(const RowList&, const double* factors, double* out);
  // These work in place, and the padding of x must be zero.
  void (*solve_transposed)(const Triangle&, double* x);
  void (*solve_triangle)(const Triangle&, double* x);
  /// Restores the triangle by Givens rotations, and rotates `x` with it. The size then is one less.
  void (*remove_column)(const Triangle&, Index column, double* x, double* scratch);
};

}  // namespace pipg
