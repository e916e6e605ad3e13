#pragma once

#include "methods/newton/semismooth_newton.hpp"

namespace pipg {

class Strategy;

/// The methods that work on the equilibrated problem, and the termination test with its scale.
/// Allocates only when constructed.
class ScaledMethods {
 public:
  /// Steps from a point of the original until the monitor stops it.
  using Stepper = std::function<void(const ScaledProblem&, Monitor&, ConstStacked)>;

  /// The form and the counter must outlive this.
  ScaledMethods(const StandardForm& original, StepCounter& counter, const Settings& settings);
  ~ScaledMethods();

  /// A bound on the doubles that constructing it takes from the arena, for a problem that has
  /// active-set steps.
  static Index size_for(const StandardForm& original);

  void set_settings(const Settings& settings);
  void forget_matrices();
  void skip_full_steps();
  void forget_scaling() { scaling_.reset(); }
  /// The next run tests it first. It must last until then.
  void suggest_certificate(ConstStacked direction) { suggested_certificate_ = direction; }

  /// Places the origin for a new solve, and equilibrates if that is due.
  void begin();
  /// Steps from `start`, unless the solve has ended. A cold start is overwritten. A stepper, if
  /// given, takes the place of the strategy.
  void run(Stacked start, SemismoothNewton::Start kind, bool tests_start, const Stepper& stepper);

  /// Tests a point of the original as a solve would, and takes no step. The monitor keeps it,
  /// projected, as its best.
  Quality measure(ConstStacked point);

  Monitor& monitor() { return monitor_; }
  const ScaledProblem& scaled() const { return scaled_; }

 private:
  void complete_scaling();
  void recenter(double length);
  void run_strategy(ConstStacked point, SemismoothNewton::Start kind);
  void confirm_ray();
  void challenge_feasibility();

  const StandardForm& original_;
  const StepCounter& counter_;
  ScaledProblem scaled_;
  Stacked working_start_;
  std::optional<ConstStacked> suggested_certificate_;
  Monitor monitor_;
  Owned<Strategy> strategy_;
  std::optional<ScalingEffort> scaling_;  ///< The effort behind the units, if they are fit for use.
  bool scaling_is_temporary_ = false;
};

}  // namespace pipg
