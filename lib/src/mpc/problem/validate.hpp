#pragma once

#include "mpc/problem/queries.hpp"
#include "mpc/problem/row_keys.hpp"
#include "support/require.hpp"

namespace pipg {

inline constexpr const char* kNoLoopWithFreeDuration =
    "a closed loop needs samples of one length, so give dt or a fixed duration";

/// Throws InvalidInput. Fills in the weights and bounds that were left out.
void validate(MpcProblem& problem);
void validate(Dynamics& dynamics);
/// Only dt, the dynamics and the disturbances.
void validate_plant(MpcProblem& problem);

/// Fills in a side that was left out.
void require_staged_bounds(const Where& where, Staged<Vector>& lower, Staged<Vector>& upper,
                           Index size);
void validate_timing(const Where& where, const std::optional<StageRange>& stages,
                     const std::optional<StageRange>& steps, bool has_inputs, Index horizon);
/// `where` is the constraint. Fills in a price that was left out.
void validate_prices(const Where& where, SoftDistance& soft);

/// Throws InvalidInput if the problem is too large with this many linear rows at every stage.
void require_size_within_limit(const MpcProblem& problem, Index linear_rows);

}  // namespace pipg
