#pragma once

#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// The user's guess of a free duration, or else one from its bounds.
double guess_duration(const FreeDuration& duration);

/// Writes the user's guess, inside the sets. Without one the states go straight from x0 to the
/// nearest point of the terminal set, and the inputs rest, a little inside their bounds.
void write_guess(ShootingProblem& problem, const MpcProblem& given, Span z);

/// Moves the states and inputs by a share of their scales, the same way each time for one `seed`.
/// That breaks a symmetry which holds the search at a saddle.
void disturb(ShootingProblem& problem, const Scales& scales, int seed, Span z);

}  // namespace pipg
