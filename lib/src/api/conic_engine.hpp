#pragma once

#include "api/original_test.hpp"
#include "conic/reformulation/dual_problem.hpp"
#include "conic/reformulation/reformulation.hpp"
#include "conic/sparse_problem.hpp"
#include "solver/engine.hpp"

namespace pipg {

/// An engine for a conic problem, which it dualises or reformulates first if that is needed. Points
/// and results are always the user's, and such an answer is tested on the user's problem too.
class ConicEngine {
 public:
  enum class Form { kCheaper, kPrimal };

  /// The problem must be validated. `z`, if given, is near a solution. A solve whose interior steps
  /// stall ends at once if it is on the dual, or if it had no z and can balance cones.
  ConicEngine(const ConicProblem& problem, SparseProblem::Rows rows, const Settings& settings,
              Form form = Form::kCheaper, ConstSpan z = {});
  ~ConicEngine();

  /// Updates can be made in place only if not.
  bool is_reformulated() const { return reformulated_ != nullptr; }
  /// A certificate is then only a candidate, which an engine of the primal form must prove.
  bool is_dual() const { return dual_ != nullptr; }
  /// Whether the last solve's z would give a new engine better sizes for the cones' entries.
  bool can_balance_cones() const { return can_balance_cones_at(engine.solution()); }
  /// Throws InvalidInput unless the sizes fit; `w` may be empty.
  void set_start(const VectorView& z, const VectorView& w);
  /// The next solve counts on from another engine's, and first tries its certificate if it has one.
  void take_over_from(const Result& earlier);
  const Result& solve(const Engine::Stepper& stepper);
  const Result& result() const { return is_reformulated() ? result_ : engine.result(); }

  SparseProblem original;

 private:
  /// Returns the problem to solve.
  SparseProblem& reformulate(const ConicProblem& problem, SparseProblem::Rows rows, Method method,
                             ConstSpan z);
  bool can_balance_cones_at(ConstStacked point) const;
  PrimalDualPoint to_original(ConstStacked point) const;
  /// Leaves the user's point, projected, in original_point_.
  Quality measure_original(ConstStacked point, double tol);
  void write_primal_result();

  std::unique_ptr<DualProblem> dual_;
  std::unique_ptr<Reformulation> reformulation_;  ///< Of the dual, if there is one.
  std::unique_ptr<SparseProblem> reformulated_;
  std::unique_ptr<OriginalTest> original_test_;
  Stacked original_point_;
  Result result_;
  bool is_decomposed_ = false;

 public:
  Engine engine;
};

}  // namespace pipg
