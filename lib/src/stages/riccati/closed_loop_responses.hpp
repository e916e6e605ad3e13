#pragma once

#include "kernels/active_set_kernels.hpp"
#include "problem/workspace.hpp"

namespace pipg {

/// The LQR closed loop's outputs by superposition. While only the start changes, the unconstrained
/// plan after stage 0 is c + F times what that stage hands on. F and c are found a sweep at a time
/// over the first samples, so that no step is much the longest. Allocates only when constructed.
class ClosedLoopResponses {
 public:
  /// The loop must outlive this.
  ClosedLoopResponses(const LqrStages& loop, Workspace& workspace);

  void forget_matrices() { known_columns_ = 0; }
  /// Call when v or the offsets have changed after stage 0.
  void forget_affine_terms() { has_constant_ = is_repeated_ = false; }

  void write_unconstrained(ConstSpan v, ConstSpan offsets, Span values);
  /// The outputs of v alone.
  void write_forced(ConstSpan v, Span values);

 private:
  ConstSpan zeros();
  void find_next_response(ConstSpan v, ConstSpan offsets);

  const LqrStages& loop_;
  const ActiveSetKernels& kernels_;
  Span zeros_;
  Grid responses_;  ///< F by columns, and then c. Empty if they would be too large to pay.
  View<const double*> columns_;
  Index known_columns_ = 0;
  bool has_zeros_ = false;
  bool has_constant_ = false;
  bool is_repeated_ = false;
};

}  // namespace pipg
