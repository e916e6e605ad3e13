#pragma once

#include "pipg/matrix.hpp"

namespace pipg::test {

/// A matrix as the kernels store it.
using PaddedRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The matrix in the top left corner, and zeros elsewhere.
inline PaddedRows with_size(const Matrix& matrix, Index rows, Index cols) {
  PaddedRows result = PaddedRows::Zero(rows, cols);
  result.topLeftCorner(matrix.rows(), matrix.cols()) = matrix;
  return result;
}

}  // namespace pipg::test
