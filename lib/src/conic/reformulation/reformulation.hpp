#pragma once

#include <memory>

#include "conic/reformulation/substitution.hpp"
#include "conic/sparse_problem.hpp"

namespace pipg {

/// The same conic problem in variables z = C z' and rows R (Hz - g), for faults that no scaling of
/// single entries cures: a cone whose entries are in very different units, and parallel columns.
class Reformulation {
 public:
  /// Null if the problem needs none, which it then finds without allocating unless it has free
  /// variables without a quadratic cost. A point z, if given, places the exponential cones.
  static std::unique_ptr<Reformulation> find(const SparseProblem& problem, ConstSpan z);

  Reformulation(const Substitution& variables, const Substitution& rows);

  /// The problem must be validated, and so is the result.
  ConicProblem apply(const ConicProblem& problem) const;

  Vector original_variables(const Vector& z) const { return variables_ * z; }
  Vector original_multipliers(const Vector& w) const { return rows_.transpose() * w; }
  Vector reformulated_variables(const Vector& z) const { return inverse_variables_ * z; }
  Vector reformulated_multipliers(const Vector& w) const { return inverse_rows_.transpose() * w; }

 private:
  SparseMatrix variables_;
  SparseMatrix inverse_variables_;
  SparseMatrix rows_;
  SparseMatrix inverse_rows_;
};

}  // namespace pipg
