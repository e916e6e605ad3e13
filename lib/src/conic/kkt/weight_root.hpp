// The triangular root of the weight of a block with few rows.
#pragma once

#include "linear_algebra/csr_matrix.hpp"
#include "sets/block_weight.hpp"

namespace pipg {

inline constexpr Index kMostRootRows = 8;

/// Each row's place when the longest comes first.
std::vector<int> rank_by_length(const CsrMatrix& matrix, Index first_row, Index count);

/// The upper triangle U with U'U the weight, in the order of the ranks. It is built by rotations,
/// since forming the weight would round its small eigenvalues away.
void write_root(const BlockWeight& weight, const std::vector<int>& ranks, Grid root);

}  // namespace pipg
