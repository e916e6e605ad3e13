#pragma once

#include "methods/active_set/dual_active_set.hpp"
#include "pipg/result.hpp"
#include "problem/links.hpp"
#include "solver/spare_vectors.hpp"
#include "solver/strategy.hpp"

namespace pipg {

/// Throws InvalidInput.
void validate(const Settings& settings);

/// Solves one problem, again and again, and carries the point between solves. The termination test
/// reads the original, and the methods the scaled problem's working form.
class Engine {
 public:
  /// All but the settings must outlive this. The owner may change the values between solves.
  Engine(const ProblemData& data, const Operators& operators, const Links& links,
         Workspace& workspace, const Settings& settings);

  const Settings& settings() const { return settings_; }
  void set_settings(const Settings& settings);

  /// Where the next solve starts. It is the last solve's point, unless that has run off.
  Stacked start() { return start_; }
  /// Throws InvalidInput unless the sizes fit; `w` may be empty.
  void set_start(const VectorView& z, const VectorView& w);

  /// A point that is not warm only places the origin.
  void start_at(ConstStacked point, bool is_warm) {
    copy(point, start_);
    start_kind_ = is_warm ? SemismoothNewton::Start::kWarm : SemismoothNewton::Start::kCold;
  }

  /// For a start that may well be the solution already.
  void test_start() { tests_start_ = start_kind_ == SemismoothNewton::Start::kWarm; }
  /// The other's problem must have the same pattern.
  void take_start(const Engine& other) {
    copy(other.start_, start_);
    start_kind_ = other.start_kind_;
  }

  /// Call when H or P has changed.
  void forget_matrices();
  /// The same, and the problem is equilibrated afresh.
  void forget_scaling();
  /// Lets z or w, and a certificate, have this size later without allocating.
  void reserve_result(Index size);

  /// Steps from a point of the original until the monitor stops it.
  using Stepper = std::function<void(const ScaledProblem&, Monitor&, ConstStacked)>;

  /// A stepper, if given, takes the place of the engine's own methods.
  const Result& solve(const Stepper& stepper = nullptr);
  Monitor& monitor() { return monitor_; }
  const Result& result() const { return result_; }
  /// The next solve counts on from this one, which an engine of the same problem has left unsolved.
  void continue_from(const Result& earlier) {
    spent_ = {earlier.iterations, earlier.factorizations, earlier.solve_seconds, earlier.steps};
    setup_seconds_ += earlier.setup_seconds;
  }
  void add_setup_time(double seconds) { setup_seconds_ += seconds; }
  /// To the last result.
  void add_solve_time(double seconds) { result_.solve_seconds += seconds; }

 private:
  void complete_scaling();
  void take_active_set_steps();
  void take_other_steps(const Stepper& stepper);
  void run_strategy(ConstStacked point, SemismoothNewton::Start kind);
  void confirm_ray();
  void challenge_feasibility();
  void write_result();

  const ProblemData& data_;
  const Links& links_;
  StandardForm original_;
  ScaledProblem scaled_;
  Settings settings_;
  Stacked start_;
  Stacked working_start_;
  Monitor monitor_;
  Strategy strategy_;
  std::optional<DualActiveSet> active_set_;
  SemismoothNewton::Start start_kind_ = SemismoothNewton::Start::kCold;
  std::optional<ScalingEffort> scaling_;  ///< The effort behind the units, if they are fit for use.
  bool scaling_is_temporary_ = false;
  bool tests_start_ = false;
  Result result_;
  SpareVectors spares_;
  Monitor::Spent spent_;
  double setup_seconds_ = 0;
};

}  // namespace pipg
