#pragma once

#include <vector>

#include "pipg/conic.hpp"

namespace pipg::formats {

/// lower <= A z <= upper, and bounds on z.
struct TwoSidedRows {
  SparseMatrix matrix;
  std::vector<double> lower;
  std::vector<double> upper;
  Box bounds;
};

/// Fills H, g, K and D. Rows keep their order; one with two sides becomes two, the lower first, and
/// one with none is dropped. A variable whose bounds cross has its upper one as a last row.
void to_conic_rows(TwoSidedRows& rows, ConicProblem& problem);

}  // namespace pipg::formats
