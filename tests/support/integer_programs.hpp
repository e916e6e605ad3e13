// Small programs with integer data, whose status is known exactly by construction.
#pragma once

#include "support/planted.hpp"

namespace pipg::test {

/// One row is a negative combination of the others, with a right-hand side that contradicts them.
/// The cost may be absent, linear, unbounded along a ray, or barely curved, and the variables may
/// lie in a box far wider than the data.
Planted contradictory_program(Random& random);

/// The same dependent rows with room for a point, often with no interior. The cost is either least
/// at that point, or unbounded along an integer ray.
Planted feasible_twin(Random& random);

/// Feasible only from 2^10 to 2^30 times its data on, through nearly parallel rows or a chain.
Planted far_program(Random& random);

}  // namespace pipg::test
