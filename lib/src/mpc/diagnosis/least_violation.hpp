#pragma once

#include "mpc/diagnosis/elastic_problem.hpp"
#include "solver/engine.hpp"

namespace pipg {

/// How far one row of a plan lies past its bounds, in the user's units. A set's counts as `below`.
struct Excess {
  double below = 0;
  double above = 0;
};

/// Finds the plan that obeys the dynamics, the input set and the rate limits, and passes the other
/// limits least, each in its own scale. The cost breaks ties. A limit that need not be passed is
/// kept, if the others lose little by it. A rate limit that cannot reach the input set is passed
/// before all else. Allocates only when constructed.
class LeastViolation {
 public:
  /// Both must outlive this.
  LeastViolation(const MpcWindow& window, const FailedSample& sample);

  /// Reads the problem afresh, and returns whether a plan was found. Of the settings, it heeds only
  /// the time limit, the interrupt and the threads.
  bool find(const Settings& settings);

  // The rest is valid after a plan was found.
  /// x_{t+1} and then u_t, in the user's terms.
  double value(Index component, Index t) const {
    return problem_.origin()[component] + plan_(t, component);
  }
  /// Zero where it is within the accuracy of the plan.
  Excess excess(const Limit& limit, Index row, Index t) const;
  const CenteredProblem& problem() const { return problem_; }

 private:
  struct Violation {
    double sum = 0;
    double priced_sum = 0;
    double largest = 0;
  };

  bool find_first_input();
  bool admit_later_inputs();
  bool find_over(Index seen_stages);
  bool solve_and_break_ties();
  bool spare_limits();
  bool try_to_spare(Index row, double most);
  bool solve(double cost_weight);
  void accept_trial();
  void roll_out_unseen();
  Excess measure(ConstGrid plan, const Limit& limit, Index row, Index t) const;
  /// Also writes the sum of each row of the limits, which is 0 unless that would be reported.
  Violation violation_of(ConstGrid plan, Span by_row) const;

  Workspace workspace_;
  CenteredProblem problem_;
  PlanScales scales_;
  ElasticProblem relaxed_;
  StageOperators operators_;
  Links links_;
  Engine engine_;
  Vector zeros_;
  // Centred, with a row for each stage.
  Grid trial_;
  Grid plan_;
  Grid admitted_;  ///< Inputs that the rate limits are widened for, at so many leading stages.
  Index admitted_stages_ = 0;
  Span normal_;
  Span point_;
  // For each row of the limits.
  Span prices_;
  Span trial_sums_;
  Span plan_sums_;
  Span untried_sums_;
  Index seen_stages_ = 0;      ///< The limits after these do not shape the plan.
  double least_reported_ = 0;  ///< As a share of a limit's unit.
};

}  // namespace pipg
