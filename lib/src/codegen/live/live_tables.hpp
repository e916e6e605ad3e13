#pragma once

#include "codegen/design.hpp"
#include "codegen/live/live_terms.hpp"

namespace pipg::codegen {

/// What the board must do once these terms have changed, as a sum of `enum live`. Throws
/// InvalidInput if it cannot.
int find_live_work(const MpcProblem& problem, const LiveTerms& live);

/// Whether a term can give a weight an entry off its diagonal.
bool needs_dense_weights(const MpcProblem& problem, const LiveTerms& live);

/// Gives a problem's numbers, at the scaling of the design.
using Tabulate = std::function<std::vector<double>(const MpcProblem&)>;

/// The body of `write_live_numbers`. But for what the board derives itself, the numbers must be
/// affine in the terms, and differences of `tabulate` then give the coefficients. Throws
/// InvalidInput for a key where they are not.
std::string live_numbers_text(const MpcProblem& problem, const LiveTerms& live, const model& m,
                              const Tabulate& tabulate);

}  // namespace pipg::codegen
