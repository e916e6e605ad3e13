#pragma once

#include <optional>
#include <vector>

#include "pipg/conic.hpp"

namespace pipg {

/// All the constraints of a problem as Az - b in a product of cones: its own rows, and then D's.
struct ConicRows {
  SparseMatrix A;
  Vector b;
  std::vector<Cone> cones;
};

/// Empty if D has a set that is neither a box nor a cone.
std::optional<ConicRows> write_as_rows(const ConicProblem& problem);

/// A symmetric T with which y lies in the cones' dual exactly if Ty lies in the cones, and its
/// inverse. Neither has the rows of a zero cone, whose dual is free.
struct DualConeMap {
  explicit DualConeMap(const std::vector<Cone>& cones);

  SparseMatrix forward;
  SparseMatrix inverse;
};

}  // namespace pipg
