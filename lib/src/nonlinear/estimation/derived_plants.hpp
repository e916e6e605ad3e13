// The plants whose expressions an estimator, or a simulated sensor, evaluates. Each takes a problem
// whose plant has been validated, and returns one without costs and constraints.
#pragma once

#include <set>

#include "pipg/mpc.hpp"

namespace pipg {

MpcProblem plant_alone(const MpcProblem& problem);

/// The names that the dynamics, or the measurements, use: directly or through others.
std::set<std::string> names_in_dynamics(const MpcProblem& problem);
std::set<std::string> names_in_measurements(const MpcProblem& problem);

/// Matrices as equations, whose entries follow the formulas. Throws InvalidInput for a plant that
/// changes by stage, and for transfer functions.
MpcProblem matrices_as_equations(const MpcProblem& problem);

/// The parameters that follow the estimated ones, each with its formula.
std::vector<Definition> derived_from_estimates(const MpcProblem& problem,
                                               const Estimator& estimator);

/// The estimated parameters become constant states, after the others, and those derived from them
/// definitions. The lists of parameters keep their order, so the same values set both problems.
MpcProblem with_parameters_as_states(MpcProblem plant, const Estimator& estimator);

/// A true plant, with what it lacks of the names that the model's measurements use.
MpcProblem with_names_of_model(MpcProblem plant, const MpcProblem& model);

}  // namespace pipg
