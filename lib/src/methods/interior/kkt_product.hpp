#pragma once

#include "problem/standard_form.hpp"

namespace pipg {

/// Writes G dz to the variables' part of `product`, for a `direction` that holds dz and H dz, and
/// returns dz'G dz. G is applied part by part, without the rounding of forming it. The blocks must
/// be contiguous. It overwrites the rows' part, and `scratch`.
double multiply_by_kkt_matrix(const StandardForm& form, const KktWeights& weights,
                              ConstStacked direction, Stacked product, Span scratch);

}  // namespace pipg
