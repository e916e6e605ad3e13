#pragma once

#include "conic/reformulation/clique_tree.hpp"
#include "pipg/matrix.hpp"

namespace pipg {

/// Fills the entries of a symmetric matrix outside the cliques, so that no eigenvalue is much below
/// 0 or the least of any clique's own.
void complete_semidefinite(const std::vector<Clique>& cliques, Matrix& partial);

}  // namespace pipg
