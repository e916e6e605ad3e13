#pragma once

#include <optional>

#include "methods/certificate_search.hpp"
#include "methods/scaled_problem.hpp"
#include "methods/step_counter.hpp"
#include "problem/kkt_system.hpp"
#include "termination/residuals.hpp"

namespace pipg {

/// The bookkeeping of one solve, shared by the methods that work on the scaled problem: it keeps
/// the best point, and applies the termination tests and the counter's limits. Points come and go
/// in the coordinates of the working form, unless said otherwise.
class Monitor {
 public:
  /// All three must outlive this.
  Monitor(const StandardForm& original, const ScaledProblem& scaled, StepCounter& counter);

  /// Call once the counter has begun.
  void begin();
  /// From here on any feasible point ends the run, as the proof that goes with an improving ray.
  void seek_feasible_point();

  /// Of the point that has ended the run, if its status rests on its being feasible; see
  /// termination::largest_visible_violation.
  double visible_violation() const { return visible_violation_; }
  /// Reopens that run for some steps, in which only a Farkas certificate can change its result.
  void begin_farkas_search();
  void end_farkas_search();

  /// For the rest of this solve the last finite point takes the place of the best.
  void keep_latest() { keeps_latest_ = true; }

  /// Whether the method must hand back control.
  bool should_stop() const { return end_ || ray_is_unconfirmed_ || local_length_; }
  bool seeks_feasible_point() const { return seeks_feasible_point_; }
  bool has_ended() const { return end_.has_value(); }
  bool ray_is_unconfirmed() const { return ray_is_unconfirmed_; }
  /// Set when a point is good for its distance from the origin, but the problem around it is only
  /// this long. The solve must then go on with its origin at that point, which is the best.
  std::optional<double> local_length() const { return local_length_; }
  /// Call once the origin or the scaling has changed. The solve goes on, and the best point is
  /// measured afresh.
  void resume();
  /// The origin stays where it is for the rest of this solve.
  void keep_origin() { recenterings_left_ = 0; }
  /// Ends the run as a numerical error, unless it has ended. The cause must be a literal.
  void give_up(const char* cause) { end_ = end_.value_or(termination::failed(cause)); }

  /// Factors the system if its weights have changed. Returns false if that fails.
  bool factor(KktSystem& system, const KktWeights& weights);

  /// Counts a step that cost `work`, and applies the limits. Checks termination at the point that
  /// `get_point` returns if that is wanted or the step is the last, and then returns its error.
  template <typename GetPoint>
  std::optional<double> end_step(StepKind step, double work, bool wants_check, GetPoint get_point) {
    if (counter_.count_step(step, work) || wants_check)
      return check_termination(get_point(), step.name);
    if (counter_.wants_every_step()) {
      log_point(get_point(), step.name);
    } else {
      counter_.pass_unreported();
    }
    return std::nullopt;
  }

  /// Checks termination at a point that no step led to.
  double check_point(ConstStacked point);
  /// The same for a point in the original's coordinates.
  void check_original_point(ConstStacked point);
  /// Tests a direction, taken near the point last checked, as a Farkas certificate and as an
  /// improving ray.
  void check_certificates(ConstStacked direction);

  double tol() const { return counter_.settings().tol; }
  termination::Reason reason() const {
    return end_.value_or(termination::failed("no method could take a step"));
  }
  Status status() const { return reason().status; }
  bool has_best() const { return has_best_; }
  /// The view lasts until the next call.
  ConstStacked best();
  ConstStacked best_in_original() const { return best_; }
  const Quality& last_quality() const { return last_quality_; }
  double least_length() const { return scaled_.least_length(); }
  const Quality& best_quality() const { return best_quality_; }
  double best_error() const { return error_of(best_quality_); }
  /// Valid when the status is one of the infeasible ones.
  ConstSpan certificate() const;

  /// Measures a point that has passed again, on the problem that this one stands for. Optional.
  std::function<Quality(ConstStacked point, double tol)> measure_on_original;

  /// Whether another form of the problem promises more, given the best point. Optional.
  std::function<bool(ConstStacked point)> has_better_form;
  /// Ends the run as a numerical error if so, and the problem's owner then solves that form.
  void yield_to_better_form();
  bool has_yielded() const { return has_yielded_; }

  /// Ends the run at a limit that it has reached, unless it has a status.
  void enforce_limit();

 private:
  /// Reports a point, which has no effect on the solution.
  void log_point(ConstStacked point, const char* step);
  double check_termination(ConstStacked point, const char* step);
  std::optional<double> length_if_far(const Quality& quality) const;
  Quality measure_candidate();
  double measure_visible_violation() const;
  double test_candidate();
  double error_of(const Quality& quality) const;

  const StandardForm& form_;
  const ScaledProblem& scaled_;
  termination::KktVectors room_;
  CertificateSearch certificates_;
  StepCounter& counter_;
  Stacked candidate_;
  Stacked best_;
  Stacked working_best_;
  Span ray_;
  ConstStacked last_;
  Quality best_quality_;
  Quality last_quality_;
  std::optional<termination::Reason> end_;
  termination::Reason unbounded_;
  std::optional<double> local_length_;
  std::optional<termination::Reason> provisional_end_;
  double visible_violation_ = 0;
  int recenterings_left_ = 0;
  bool has_best_ = false;
  bool keeps_latest_ = false;
  bool has_yielded_ = false;
  bool ray_is_unconfirmed_ = false;
  bool seeks_feasible_point_ = false;
};

}  // namespace pipg
