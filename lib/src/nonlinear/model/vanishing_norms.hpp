#pragma once

#include <map>

#include "nonlinear/model/symbolic_model.hpp"

namespace pipg {

/// The lengths of vectors that an optimum may bring to 0, as a coasting engine's thrust: those in a
/// cost, and those of inputs in the rates, unless a hard limit keeps them away. Each comes with the
/// sum of its entries.
std::map<Symbol, Symbol> find_vanishing_norms(SymbolicModel& model,
                                              const std::vector<NonlinearLimit>& limits);

}  // namespace pipg
