#pragma once

#include "linear_algebra/gauss_jordan.hpp"
#include "pipg/matrix.hpp"

namespace pipg {

/// The state that rests at the output y = Cx under x+ = Ax + Bu + h. Where there is exactly one,
/// units do not matter. Otherwise Euclidean lengths in the given units decide: first the nearest
/// h that allows rest, then the nearest output, then the least (x, u). Allocates only when
/// constructed.
class SteadyState {
 public:
  SteadyState(Index nx, Index nu, Index ny, Arena& arena);

  void prepare(const MatrixView& a, const MatrixView& b, const MatrixView& c);
  /// An empty h is zero. `x` may have room for the input too.
  void find(ConstSpan h, ConstSpan y, Span x) const;
  /// Its rows are the changes of (x, u) that keep both rest and output.
  ConstGrid null_space() const { return null_space_.block(0, 0, nullity_, nx_ + nu_); }

 private:
  void choose_least_norm_solution();
  void project_data(Index first, Index count);
  ConstGrid orthonormal_basis(Index cols);

  Index nx_;
  Index nu_;
  Index ny_;
  /// Rest and then output, over (x, u) on the left and (h, y) on the right.
  GaussJordan equations_;
  GaussJordan basis_;
  Grid map_;  ///< From (h, y) to (x, u).
  Grid null_space_;
  Index nullity_ = 0;
  Span scratch_;
};

}  // namespace pipg
