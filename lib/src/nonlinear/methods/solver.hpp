#pragma once

#include "nonlinear/methods/filter_interior_point.hpp"
#include "nonlinear/methods/sqp.hpp"
#include "nonlinear/shooting/rollout.hpp"

namespace pipg {

/// Chooses a nonlinear solve's start and method, and tries other starts before it gives up.
/// Allocates only when constructed.
class NonlinearSolver {
 public:
  /// All but the settings must outlive this. Throws InvalidInput if the guess is undefined.
  NonlinearSolver(ShootingProblem& problem, Rollout& rollout, const MpcProblem& given,
                  const Settings& settings);

  /// Fills all of the result but its vectors. With `most_rounds` above 0 it takes full steps.
  void solve(const Settings& settings, std::int64_t most_rounds, Result& result);
  /// Does for full steps all that needs no new state, at the window's own. The next solve follows
  /// the state from there, unless the preparation is discarded.
  void prepare(const Settings& settings);
  void discard_preparation() { is_prepared_ = false; }

  /// The last point, and where the next solve starts unless that point has failed.
  Stacked point() const { return iterate_.point; }
  void take_point_as_start() { is_warm_ = true; }
  /// Carries on the other's loop, with its plan, scales and integration, if they fit.
  void take_over(const NonlinearSolver& other);

  /// In scales, from a solution, where that is known to be small.
  double distance_of_guess = kInfinity;

 private:
  enum class Start { kLastPlan, kGuess, kCutInputs, kLonger, kPerturbed, kPerturbedAndLonger };

  bool takes_interior_steps(std::int64_t most_rounds) const;
  Curvature curvature_for(std::int64_t most_rounds) const;
  bool start_cold(Curvature curvature);
  bool start_warm(Curvature curvature);
  bool start(Curvature curvature);
  termination::Reason run_interior_point();
  termination::Reason run(std::int64_t most_rounds);
  Ending leave_detour();
  void write_start(Start start);
  double violation_of_inputs();
  termination::Reason try_other_starts(termination::Reason first);

  ShootingProblem& problem_;
  Rollout& rollout_;
  const MpcProblem& given_;
  Iterate iterate_;
  Convergence convergence_;
  Restoration restoration_;
  FilterInteriorPoint interior_;
  Sqp sqp_;
  Span last_plan_;
  Span least_violating_;
  Span prepared_state_;
  Result preparation_;
  Index samples_since_check_ = 0;
  Index samples_of_detour_ = 0;
  bool is_warm_ = false;
  bool has_scales_ = false;
  bool has_failed_ = false;
  bool is_prepared_ = false;
};

}  // namespace pipg
