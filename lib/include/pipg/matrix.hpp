#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "pipg/base.hpp"

namespace pipg {

// Any Eigen expression converts to these. They are unaligned because Eigen's aligned allocator
// depends on compiler flags, and memory crosses between the caller's code and the library's.
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::DontAlign>;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::DontAlign>;
using SparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;
#if EIGEN_MAJOR_VERSION >= 5  // Its sparse matrices are always aligned.
static_assert(EIGEN_DEFAULT_ALIGN_BYTES == 64, "define EIGEN_MAX_ALIGN_BYTES=64, as pipg does");
#endif

// Views of the caller's storage: passing a vector or a column-major matrix copies nothing.
using VectorView = Eigen::Ref<const Vector>;
using MatrixView = Eigen::Ref<const Matrix>;

}  // namespace pipg
