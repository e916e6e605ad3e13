#pragma once

#include "pipg/mpc.hpp"

namespace pipg {

// The user's guess, or else one from the bounds.
double guess_duration(const FreeDuration& duration);
double guess_unknown(const Unknown& unknown);

/// A column for each time, from the guess's expressions for the states or for the inputs. The
/// problem must be validated. Throws InvalidInput.
Matrix evaluate_guess(const MpcProblem& problem, bool of_inputs, const Vector& times,
                      double duration);

}  // namespace pipg
