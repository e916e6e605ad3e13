#pragma once

#include "nonlinear/shooting/shooting_problem.hpp"
#include "termination/reason.hpp"

namespace pipg {

/// Empty while a solve goes on.
using Ending = std::optional<termination::Reason>;

/// The bookkeeping of one nonlinear solve: it counts the rounds, each of which is a linearisation,
/// reports them, and applies the limits.
class Rounds {
 public:
  /// The deadline must outlive this.
  explicit Rounds(Deadline& deadline) : deadline_(deadline) {}

  /// Both must outlive the solve. With `most_rounds` of 0 only the usual limit applies.
  void begin(const Settings& settings, std::int64_t most_rounds, Result& result);

  const Settings& settings() const { return *settings_; }
  double tol() const { return settings_->tol; }
  Result& result() const { return *result_; }

  Ending find_limit() const;
  /// Counts and reports a round, and then applies the limits.
  Ending end_round(const char* step);
  /// Returns false if the callback asks to stop.
  bool report(const char* step) const;

  /// With this tolerance, and what is left of the limits.
  const Settings& settings_for_subproblem(double tol, bool has_curved_sets);
  /// Adds a subproblem's work. Returns whether its point is of use as a step.
  bool count(const Result& subproblem);

 private:
  Deadline& deadline_;
  const Settings* settings_ = nullptr;
  Result* result_ = nullptr;
  Settings inner_settings_;
  std::int64_t most_rounds_ = 0;
};

}  // namespace pipg
