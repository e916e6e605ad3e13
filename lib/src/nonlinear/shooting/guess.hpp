// The points from which a nonlinear solve starts.
#pragma once

#include "nonlinear/shooting/scales.hpp"

namespace pipg {

/// Which states follow the inputs through the dynamics. A state is pinned if a weight, the integral
/// cost or a limit at the end says where it should be.
enum class Follow { kNone, kUnpinned, kAll };

/// A little inside the bounds, where an expression is often flat or undefined.
double just_inside(double input, double lower, double upper);

/// Writes the user's guess, inside the sets. Without one the inputs rest, a little inside their
/// bounds, and the states that do not follow them go straight from x0 to the nearest point of the
/// terminal set.
void write_guess(ShootingProblem& problem, const MpcProblem& given, Span z, Follow follow);

/// A state stops at its bounds, and where the dynamics are not defined.
void follow_inputs(ShootingProblem& problem, Span z, Follow follow);

/// To the point of their set that is nearest to 0.
void cut_inputs(ShootingProblem& problem, Span z);

/// Moves each state and input by up to this share of its scale, the same way at every call. That
/// breaks a symmetry in which the inputs cannot lower the violation.
void perturb(ShootingProblem& problem, const Scales& scales, double share, Span z);

/// The same, for those by which a derivative did not exist at the last linearisation.
void nudge_singular_variables(ShootingProblem& problem, const Scales& scales, double share, Span z);

}  // namespace pipg
