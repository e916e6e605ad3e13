#pragma once

#include <memory>

#include "conic/reformulation/conic_rows.hpp"

namespace pipg {

struct PrimalDualPoint {
  Vector z;
  Vector w;
};

/// The dual of a problem with a linear objective: the most b'y with A'y = p and y in the dual
/// cone. A row with one entry is the pivot of its variable, whose equation then gives that row's y.
/// So a matrix of variables under a few equations becomes a matrix inequality in a few variables.
/// Löfberg, "Dualize It: Software for Automatic Primal and Dual Conversions of Conic Programs".
class DualProblem {
 public:
  /// `pivots` has each variable's row, or -1.
  DualProblem(const ConicProblem& primal, ConicRows rows, const std::vector<Index>& pivots);

  /// Validated, and with the primal's optimal value.
  const ConicProblem& problem() const { return dual_; }

  /// Its z and w lie in their sets only as far as the dual's point is exact.
  PrimalDualPoint primal_point(const PrimalDualPoint& dual) const;
  /// The dual's Farkas certificate in `w` gives the primal's ray, and its ray the certificate.
  PrimalDualPoint primal_direction(const PrimalDualPoint& dual) const;
  /// For a start. `primal.w` may be empty.
  PrimalDualPoint dual_point(const PrimalDualPoint& primal) const;

 private:
  void eliminate_pivots(const std::vector<Index>& pivots);
  void write_dual(const ConicProblem& primal, const std::vector<Index>& rows_off);

  Index primal_rows_;
  ConicRows rows_;
  DualConeMap cone_map_;
  Vector cost_;                   ///< To be minimised.
  std::vector<Index> free_rows_;  ///< Their y are the dual's variables.
  SparseMatrix unpivoted_;        ///< Picks the variables that keep their equations.
  // y is the first times the dual's variables, and z the second times its multipliers, plus
  // offsets.
  SparseMatrix to_y_;
  SparseMatrix to_z_;
  Vector y_offset_;
  Vector z_offset_;
  ConicProblem dual_;
};

/// Null unless the problem has such a dual, on whose semidefinite blocks interior steps are much
/// cheaper.
std::unique_ptr<DualProblem> find_cheaper_dual(const ConicProblem& problem);

}  // namespace pipg
