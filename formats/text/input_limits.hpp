#pragma once

#include "pipg/limits.hpp"

namespace pipg::limits {

inline constexpr Index kMiB = Index{1024} * 1024;
inline constexpr Index kFileBytes = 2047 * kMiB;
/// For input whose size is not known beforehand, such as a pipe.
inline constexpr Index kStreamBytes = 512 * kMiB;
/// Past this many bytes, gzip data may expand only so many times. Real problems reach about 20.
inline constexpr Index kAnyExpansionBytes = 32 * kMiB;
inline constexpr Index kExpansion = 200;
inline constexpr Index kNesting = 64;
inline constexpr Index kPhases = 1000;
/// Values that YAML aliases may add by repeating others.
inline constexpr Index kAliasedValues = 10'000'000;
/// Numbers in all of an MPC problem's matrices and vectors, with short forms written out.
inline constexpr Index kStageNumbers = 50'000'000;

}  // namespace pipg::limits
