#pragma once

#include <memory>

#include "conic/reformulation/reformulation.hpp"

namespace pipg {

/// Splits each semidefinite block of K with a sparse pattern into blocks on the cliques of a
/// chordal extension, whose sum it is, with a new variable for each entry of an overlap. Its
/// multiplier is completed from theirs. Vandenberghe and Andersen, "Chordal Graphs and Semidefinite
/// Optimization", chapters 9 and 10. Null if no block gains by it.
std::unique_ptr<Reformulation> find_chordal_decomposition(const ConicProblem& problem);

}  // namespace pipg
