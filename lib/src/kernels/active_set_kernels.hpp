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
  // A closed stage holds its map, the map's transpose, and the cost-to-go of what it carries on.
  constexpr Index map_size() const { return stride() * width(); }
  constexpr Index cost_start() const { return 2 * map_size(); }
  constexpr Index stage_size() const { return cost_start() + padded(carried) * width(); }
  constexpr Index scratch_size() const { return width() * (2 * width() + 3 * inputs + 2); }
};

/// A stage in its own inputs u.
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
  /// Puts in the best feedback, and scales what is left of u so that it costs |v|^2 / 2. Reads the
  /// cost-to-go in `closed`, and writes the one before. False if u lacks curvature.
  bool (*close_stage)(const LqrStages&, const OpenStage&, double* closed, double* cost_before);
  /// The same for a lone square, which is lost: writes U with U'(square)U = I.
  /// Its upper triangle is read, and the scratch is as large. With no `root` it only tests.
  bool (*invert_root)(Index size, double* square, double* root, double* scratch);

  void (*sweep_forward)(const LqrStages&, const double* v, const double* offsets, double* values);
  /// Writes how one output depends on v, up to its stage.
  void (*trace_row)(const LqrStages&, Index stage, Index output, double* row);
  /// Adds to each stage's slopes, from `last` down, what the later ones hand back. Writes minus
  /// their gradient in v.
  void (*sweep_back)(const LqrStages&, Index last, double* slopes, double* v);
  /// For the first `count` stages, adds to the slopes the cost-to-go times what is carried.
  void (*add_cost_slopes)(const LqrStages&, Index count, const double* carried, double* slopes);

  /// Writes each output's worst violation and its stage. Returns the number of all violations.
  Index (*find_violations)(const Pricing&, double* worst, double* stage);

  void (*dot_rows)(const RowList&, const double* x, Index length, double* out);
  void (*subtract_rows)(const RowList&, const double* factors, double* out);
  // These work in place, and the padding of x must be zero.
  void (*solve_transposed)(const Triangle&, double* x);
  void (*solve_triangle)(const Triangle&, double* x);
  /// Rotates what is left back into a triangle, and `x` with it. The size then is one less.
  void (*remove_column)(const Triangle&, Index column, double* x, double* scratch);
};

}  // namespace pipg
