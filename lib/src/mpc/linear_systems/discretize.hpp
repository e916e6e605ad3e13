#pragma once

#include "pipg/mpc.hpp"
#include "support/arena.hpp"

namespace pipg {

/// The exact discrete form of dx/dt = Ax + Bu + h for inputs that are held for dt. Allocates only
/// when constructed. Results are valid until the next `compute`.
class ZeroOrderHold {
 public:
  ZeroOrderHold(Index nx, Index nu, Arena& arena);

  /// An empty h is zero. Throws InvalidInput on overflow, and then keeps the last results.
  void compute(const MatrixView& a, const MatrixView& b, ConstSpan h, double dt);

  Eigen::Map<const Matrix> a() const { return {columns_.data(), nx_, nx_}; }
  Eigen::Map<const Matrix> b() const { return {columns_.row(nx_).data(), nx_, nu_}; }
  ConstSpan h() const { return columns_.row(nx_ + nu_); }

 private:
  bool exponentiate(int squarings);

  Index nx_;
  Index nu_;
  Grid generator_;
  Grid sum_;
  Grid product_;
  Grid left_;     ///< The left factor of a product, transposed.
  Grid columns_;  ///< Row j is column j of the discrete [A B h].
};

/// Replaces validated continuous dynamics by their exact zero-order hold; leaves discrete ones.
void discretize(Dynamics& dynamics, double dt);

}  // namespace pipg
