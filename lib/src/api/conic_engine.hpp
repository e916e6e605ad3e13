#pragma once

#include "conic/reformulation/reformulation.hpp"
#include "conic/sparse_problem.hpp"
#include "solver/engine.hpp"

namespace pipg {

/// An engine for a conic problem, which it reformulates first if that is needed. Points and results
/// are always the user's, and a reformulated answer is tested on the user's problem too.
class ConicEngine {
 public:
  /// The problem must be validated. `z`, if given, is near a solution.
  ConicEngine(const ConicProblem& problem, SparseProblem::Rows rows, const Settings& settings,
              ConstSpan z = {});
  ~ConicEngine();

  /// Updates can be made in place only if not.
  bool is_reformulated() const { return reformulation_ != nullptr; }
  /// Throws InvalidInput unless the sizes fit; `w` may be empty.
  void set_start(const VectorView& z, const VectorView& w);
  const Result& solve(const Engine::Stepper& stepper);
  const Result& result() const { return is_reformulated() ? result_ : engine.result(); }

  SparseProblem original;

 private:
  struct OriginalTest;

  Quality measure_original(ConstStacked point, double tol);

  std::unique_ptr<Reformulation> reformulation_;
  std::unique_ptr<SparseProblem> reformulated_;
  std::unique_ptr<OriginalTest> original_test_;
  Result result_;

 public:
  Engine engine;
};

}  // namespace pipg
