// What is written and drawn beside the states and inputs.
#pragma once

#include "pipg/quantities.hpp"

namespace pipg::formats {

/// The algebraic variables, and then the entries of `columns` that have no column yet.
std::vector<Quantities::Wanted> further_columns(const MpcProblem& problem);

/// The entries of `plot` that are no states, inputs, disturbances, estimates or constraints.
/// Without `plot`, the further columns but for the outputs, which have panels anyway.
std::vector<Quantities::Wanted> further_curves(const MpcProblem& problem);

/// Throws InvalidInput if `columns` or `plot` has a name that the problem lacks.
void require_shown_names(const MpcProblem& problem);

/// The model with the true plant's parameters and definitions, if it has the same states and
/// gives the same columns and curves; else the model.
MpcProblem with_plants_values(const MpcProblem& model, const MpcProblem& plant);

std::vector<std::string> headings_of(const Quantities& quantities);

}  // namespace pipg::formats
