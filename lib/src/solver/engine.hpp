#pragma once

#include "methods/active_set/dual_active_set.hpp"
#include "pipg/result.hpp"
#include "problem/links.hpp"
#include "solver/scaled_methods.hpp"
#include "solver/spare_vectors.hpp"
#include "termination/exact_point.hpp"

namespace pipg {

/// Throws InvalidInput.
void validate(const Settings& settings);

/// Solves one problem, again and again, and carries the point between solves. Active-set steps come
/// first, where they suit the problem. The scaled methods are then made only if they are needed, in
/// memory that the owner has taken with Arena::keep_promises.
class Engine {
 public:
  /// All but the settings must outlive this. The owner may change the values between solves.
  Engine(const ProblemData& data, const Operators& operators, const Links& links,
         Workspace& workspace, const Settings& settings);

  const Settings& settings() const { return settings_; }
  void set_settings(const Settings& settings);

  // A solve starts from the last one's point, unless that has run off or is replaced.
  /// Throws InvalidInput unless the sizes fit; `w` may be empty.
  void set_start(const VectorView& z, const VectorView& w);

  /// A point that is not warm only places the origin.
  void start_at(ConstStacked point, bool is_warm);
  /// The start moves on by one stage. Only when it is read is that done, by `shift_point`.
  void shift_start() { ++pending_shifts_; }
  std::function<void(Stacked)> shift_point;

  /// For a start that may well be the solution already.
  void test_start() { tests_start_ = start_kind_ == SemismoothNewton::Start::kWarm; }
  /// The other's problem must have the same pattern.
  void take_start(Engine& other) {
    start_at(other.shifted_start(), other.start_kind_ == SemismoothNewton::Start::kWarm);
  }

  /// Call when H or P has changed.
  void forget_matrices();
  /// The same, and the problem is equilibrated afresh.
  void forget_scaling();
  /// Factors for active-set steps now, if they come first. Returns whether that has shown the cost
  /// to be strictly convex.
  bool factor_ahead();
  /// Maps the pages of the active set's memory, if that is small, so that a loop meets no fault.
  void populate_memory() const;
  /// Lets z or w, and a certificate, have this size later without allocating.
  void reserve_result(Index size);

  /// Measures a point that has passed again, on the problem that this one stands for.
  void test_also_with(std::function<Quality(ConstStacked point, double tol)> measure);

  /// Where interior steps stall and this holds at their best point, a solve ends at once, as a
  /// numerical error.
  void yield_if(std::function<bool(ConstStacked point)> has_better_form);
  /// The next solve first tests this direction, in the user's variables or rows, as a ray or as a
  /// Farkas certificate. The other is empty.
  void suggest_certificate(ConstSpan z, ConstSpan w);

  using Stepper = ScaledMethods::Stepper;

  /// A stepper, if given, takes the place of the engine's own methods.
  const Result& solve(const Stepper& stepper = nullptr);
  /// The last solve's best point.
  ConstStacked solution() const { return solution_; }
  const Result& result() const { return result_; }
  /// Of the last solve, if that ran the scaled methods.
  termination::Reason reason() const { return scaled_methods_->monitor().reason(); }
  /// The next solve counts on from this one, which an engine of the same problem has left unsolved.
  void continue_from(const Result& earlier) {
    spent_ = {earlier.iterations, earlier.factorizations, earlier.solve_seconds, earlier.steps};
    setup_seconds_ += earlier.setup_seconds;
  }
  void add_setup_time(double seconds) { setup_seconds_ += seconds; }
  /// To the last result.
  void add_solve_time(double seconds) { result_.solve_seconds += seconds; }

 private:
  enum class Factor { kStale, kPlain, kAwaitsMetric, kProximal, kFailed };

  bool takes_active_set_steps() const;
  void factor_if_stale();
  Stacked shifted_start();
  ScaledMethods& scaled_methods();
  /// Begins their part in this solve, on the first call.
  ScaledMethods& running_scaled_methods();
  bool passes_exactly();
  const Quality& test_active_set_point();
  bool start_active_set();
  bool reach_optimum();
  void take_proximal_rounds();
  void take_active_set_steps();
  void finish_exactly();
  void finish_by_scaled_methods(const Stepper& stepper);
  void write_result(const termination::Reason& reason, ConstSpan certificate);

  const ProblemData& data_;
  const Links& links_;
  StandardForm original_;
  Settings settings_;
  StepCounter counter_;
  Stacked start_;
  Stacked point_;  ///< Of active-set steps.
  ConstStacked solution_;
  std::optional<DualActiveSet> active_set_;
  std::optional<termination::ExactTest> exact_test_;
  Owned<ScaledMethods> scaled_methods_;
  View<char> active_set_memory_;
  Factor factor_ = Factor::kStale;
  SemismoothNewton::Start start_kind_ = SemismoothNewton::Start::kCold;
  Index pending_shifts_ = 0;
  bool start_is_active_sets_ = false;  ///< Its working set is then the best guess.
  bool tests_start_ = false;
  bool trusts_exact_test_ = true;
  // Of the current solve.
  Quality exact_quality_;
  bool is_exact_ = false;
  bool scaled_methods_run_ = false;

  Result result_;
  SpareVectors spares_;
  StepCounter::Spent spent_;
  double setup_seconds_ = 0;
};

}  // namespace pipg
