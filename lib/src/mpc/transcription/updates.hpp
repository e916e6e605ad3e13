#pragma once

#include <optional>

#include "mpc/linear_systems/discretize.hpp"
#include "mpc/transcription/window.hpp"

namespace pipg {

/// MpcSolver's setters. Each checks all its arguments as a file's are checked, throws InvalidInput,
/// and only then changes the schedule. Allocates only when constructed.
class Updates {
 public:
  explicit Updates(MpcWindow& window);

  void set_dynamics(const MatrixView& a, const MatrixView& b, const MatrixView& h);
  void set_state_weight(const MatrixView& q);
  void set_input_weight(const MatrixView& r);
  void set_terminal_weight(const MatrixView& weight);
  void set_rate_weight(const MatrixView& weight);
  void set_state_reference(const MatrixView& x_ref);
  /// For a track that takes any finite vectors.
  static void set_vectors(const Where& where, Track& track, const MatrixView& entries);
  void set_disturbance(const MatrixView& d);
  void set_constraint_offset(Index index, const MatrixView& offset);
  void set_norm_offset(Index index, const MatrixView& offset);
  void set_output_reference(const MatrixView& y_ref);
  void set_linear_matrices(Index constraint, const MatrixView& c, const MatrixView& d);
  void set_linear_bounds(Index constraint, const VectorView& lower, const VectorView& upper);
  void set_rate_limit(const VectorView& limit);
  void set_rate_bounds(const VectorView& lower, const VectorView& upper);

 private:
  void require_weights(const Where& where, const Track& track, const MatrixView& weights) const;
  RowTracks& require_constraint(Index constraint);
  void hold_dynamics(const MatrixView& a, const MatrixView& b, const MatrixView& h);
  void hold_disturbances(const MatrixView& a);
  Index last() const { return std::max<Index>(schedule_.live() - 1, 0); }

  MpcWindow& window_;
  Schedule& schedule_;
  std::optional<ZeroOrderHold> hold_;
  std::optional<ZeroOrderHold> hold_of_e_;
  Span scratch_;
};

}  // namespace pipg
