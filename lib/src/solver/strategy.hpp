#pragma once

#include "methods/interior/interior_method.hpp"
#include "methods/newton/semismooth_newton.hpp"
#include "methods/pipg/pipg_method.hpp"

namespace pipg {

/// Chooses which kind of step to take. It counts work and never time, so that results repeat.
class Strategy {
 public:
  Strategy(const StandardForm& form, ConstStacked metric, Method method);

  /// Steps from a point until the monitor stops it.
  void run(Monitor& monitor, ConstStacked point, SemismoothNewton::Start start);

  /// Call when H, P or the metric has changed.
  void forget_matrices();
  void set_method(Method method);
  /// The next run takes no full Newton steps first: they would guess at the active set no better
  /// than the active-set steps that have given up.
  void skip_full_steps() { skips_full_steps_ = true; }

 private:
  bool can_factor() const { return may_factor_ && system_; }
  void prepare_second_order();
  /// Whether the objective alone gives a good first guess.
  bool is_curved() const;
  bool suits_first_order() const;
  void run_first_order_while_cheaper(Monitor& monitor, double trial, double alternative);
  void run_interior(Monitor& monitor);
  void run_second_order(Monitor& monitor, ConstStacked point, SemismoothNewton::Start start);
  void alternate_until_stalled(Monitor& monitor);

  const StandardForm& form_;
  ConstStacked metric_;
  PipgMethod pipg_;
  StepHints hints_;
  bool may_factor_ = false;
  bool skips_full_steps_ = false;
  bool awaits_analysis_ = true;
  Owned<KktSystem> system_;  ///< Null if no factorisation is to be made.
  std::optional<SemismoothNewton> newton_;
  std::optional<InteriorMethod> interior_;
};

}  // namespace pipg
