// Every number, beside the user's tolerance, that can decide a status. docs/termination.md lists
// them under the same names.
#pragma once

#include "support/numeric.hpp"

namespace pipg::termination {

/// What rounding may leave of a sum, as a share of its terms. Higham's bound is n times epsilon,
/// and about its root in practice, so this covers sums of 4,000 terms.
inline constexpr double kRounding = 64 * kEpsilon;

/// Rounding excuses at most this share of an entry's scale, or else a point could buy any excuse
/// by growing. It admits solutions up to kMostExcused / epsilon = 4e11 times the data.
inline constexpr double kMostExcused = 1e-4;

/// No scale is below this share of the numbers around it. With the default tolerance that asks for
/// twelve digits, and leaves four to the conditioning of a factorisation.
inline constexpr double kResolution = 1e-6;

/// No length is shorter, so that a product of two lengths and a tolerance cannot underflow.
inline constexpr double kLeastLength = 1e-100;

/// A certificate is exact for data that differ from the user's by this share of each entry. So
/// only a problem whose solutions lie beyond 1e10 times its data can have one and be feasible.
inline constexpr double kCancellation = 1e-10;

/// What is inexact in a certificate may use up one part in this many of its margin.
inline constexpr double kSafety = 100;

}  // namespace pipg::termination
