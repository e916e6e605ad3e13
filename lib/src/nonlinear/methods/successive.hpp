#pragma once

#include "nonlinear/methods/convexifier.hpp"
#include "nonlinear/methods/optimality.hpp"
#include "nonlinear/methods/restoration.hpp"

namespace pipg {

/// Successive convexification. Each round linearises the expressions, and steps towards the
/// solution of a convex subproblem. A step must lower the Lagrangian, or else the violation, within
/// a funnel that narrows, so there is no penalty to choose. Where a linearisation has no solution,
/// rounds of restoration lower the violation alone. Allocates only when constructed.
class SuccessiveSolver {
 public:
  /// All but the settings must outlive this. Throws InvalidInput if the guess is undefined.
  SuccessiveSolver(ShootingProblem& problem, const MpcProblem& given, const Settings& settings);

  /// Fills all of the result but its vectors. With `most_rounds` of 0 there is no such limit.
  void solve(const Settings& settings, std::int64_t most_rounds, Result& result);

  /// The last point, and where the next solve starts unless that point has failed.
  Stacked point() { return point_; }
  void take_point_as_start() { is_warm_ = true; }
  bool is_warm() const { return is_warm_; }

 private:
  static constexpr double kFirstDamping = 0.1;
  static constexpr double kShortestShareOfStep = 1e-3;
  // Near the end a step is so short that rounding would decide the line search.
  static constexpr double kSafeStep = 1e-5;
  static constexpr int kMostFailures = 8;
  static constexpr int kMostMovesOffRoots = 10;

  struct Search {
    double damping = 0;
    double restoration_damping = 0;
    double funnel = 0;                       ///< No step may leave a larger sum of violations.
    double last_step = 1;                    ///< The whole of it, in scales.
    double accuracy = 0;                     ///< Of the integration.
    std::optional<double> restoration_goal;  ///< Set while restoring: a sum of squares.
    int slow_restorations = 0;
    int disturbances = 0;
    int failures = 0;
    int moves_off_roots = 0;
    int idle_steps = 0;  ///< Undamped ones in a row that were negligible.
    int crawls = 0;      ///< Whole steps in a row that only convexity has damped.
    bool has_multipliers = false;
    /// A plan that rides a limit may have no exact solution near it, only one within the tolerance.
    bool forgives = false;
  };

  bool start();
  bool start_from_guess();
  bool linearize();
  void measure_violation();
  bool is_stationary();
  double negligible_step() const;
  bool is_idle_step(const Result& subproblem, double damping) const;
  bool is_idle();
  bool is_integrated();
  std::optional<Status> find_verdict();
  enum class Probe { kNoWayDown, kMoved, kUndecided };
  bool land_on_bounds();
  Probe leave_roots();
  Probe probe_node(Index node, Index first, Index end);
  Probe probe_along_step();
  double gain_of_trial() const;
  void linearize_again();
  std::optional<Status> find_limit() const;
  const Settings& settings_for_subproblem(double tol);
  bool count(const Result& subproblem);
  std::optional<Status> take_round();
  std::optional<Status> improve();
  void find_lead(bool is_crawling);
  double search_line();
  bool try_step(double share);
  /// From the point to the trial.
  double change_of_lagrangian(ConstSpan multipliers) const;
  void accept_trial();
  std::optional<Status> begin_restoration();
  std::optional<Status> restore();
  std::optional<Status> leave_saddle();
  bool report(const char* step);
  /// The cause must be a literal.
  Status fail(const char* cause) {
    cause_ = cause;
    return Status::kNumericalError;
  }
  termination::Reason explain(Status status, std::int64_t most_rounds) const;

  ShootingProblem& problem_;
  const MpcProblem& given_;
  Scales scales_;
  Convexifier convexifier_;
  Restoration restoration_;
  Optimality optimality_;
  Stacked point_;
  Stacked step_;  ///< With the multipliers at its end.
  Span lead_;     ///< A share of the last step.
  Span trial_;
  Span scratch_;
  Span model_rows_;  ///< At the point, as the subproblem takes them.
  Evaluation at_point_;
  Evaluation at_trial_;
  Scales::Violation violation_;
  Scales::Violation trial_violation_;
  double integration_error_ = 0;
  Search search_;
  bool is_warm_ = false;
  bool has_looked_ = false;  ///< Closely, at the integration of the whole horizon.
  bool has_failed_ = false;
  bool has_moved_ = false;  ///< Since the linearisation.
  const Settings* settings_ = nullptr;
  Settings inner_settings_;
  Result* result_ = nullptr;
  const char* cause_ = "";
  Stopwatch clock_;
};

}  // namespace pipg
