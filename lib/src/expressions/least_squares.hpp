#pragma once

#include <optional>

#include "expressions/derivatives.hpp"

namespace pipg {

/// If the term is a sum of weighted squares w r^2, plus what does not depend on the variables: the
/// lower triangle of its Gauss-Newton Hessian, the sum of 2 w r' r.
std::optional<std::vector<Partial>> gauss_newton_hessian(Graph& graph, Symbol term,
                                                         View<const Symbol> variables);

}  // namespace pipg
