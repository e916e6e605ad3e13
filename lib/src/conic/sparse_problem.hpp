#pragma once

#include "conic/sparse_operators.hpp"
#include "problem/links.hpp"
#include "problem/problem_store.hpp"
#include "sets/description.hpp"

namespace pipg {

/// A validated conic problem as data, operators and links. Its setters allocate nothing.
class SparseProblem {
 public:
  /// Whether a nonnegative row and its negation become one two-sided row.
  enum class Rows { kMerged, kAsGiven };

  SparseProblem(const ConicProblem& problem, Rows rows);

  const ProblemData& data() const { return store_.data; }
  StandardForm form() { return {data(), operators, workspace}; }

  // These matrices must have the patterns that the problem's had.
  void set_hessian(const SparseMatrix& hessian);
  /// Returns false if the two halves of a merged row now differ; this is then unusable.
  bool set_rows(const SparseMatrix& h);
  void set_p(const VectorView& p);
  /// Returns false if the bounds of a merged row cross; this is then unusable.
  bool set_g(const VectorView& g);
  /// Throws InvalidInput, and then changes nothing.
  void set_bounds(const VectorView& lower, const VectorView& upper);

  Workspace workspace;
  SparseOperators operators;
  Links links;

 private:
  /// Returns the number of rows that are left.
  Index link_rows(const ConicProblem& problem, Rows rows);
  void copy_objective(const ConicProblem& problem);
  void place_sets(const ConicProblem& problem);

  ProblemStore store_;
  SetStore sets_;
  std::optional<SmoothTerms> terms_;
};

}  // namespace pipg
