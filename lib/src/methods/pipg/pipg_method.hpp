#pragma once

#include "linear_algebra/lanczos.hpp"
#include "methods/monitor.hpp"
#include "problem/method_vectors.hpp"

namespace pipg {

/// PIPG (Yu et al., Algorithm 5) with adaptive diagonal step sizes. The reflected Halpern iteration
/// is from Lu and Yang, "Restarted Halpern PDHG for Linear Programming", and the restarts and the
/// primal weight from Applegate et al.'s PDLP. Allocates only when constructed.
class PipgMethod {
 public:
  PipgMethod(const StandardForm& form, ConstStacked metric);

  /// Call when H, P or the metric has changed.
  void forget_norms() { has_norms_ = false; }

  void start(ConstStacked point);
  /// Iterates until the monitor stops it, or for about `iterations` more.
  void run(Monitor& monitor, std::int64_t iterations);
  /// One iteration, with no restart and no test.
  void iterate();

  /// The result of the last iteration.
  ConstStacked point() const { return next_; }
  /// The iterations that the recent rate of progress would need to reach `tol`.
  double iterations_to_reach(double tol) const;

 private:
  struct Sample {
    double iteration = 0;
    double error = kInfinity;
  };

  double estimate_norm();
  LanczosWorkspace lanczos_workspace() const;
  void bound_curvature();
  void set_steps();
  void primal_half(const HalpernWeights& blend);
  void dual_half(const HalpernWeights& blend);
  double iterate_and_measure();
  bool should_restart(double residual) const;
  double displacement_ratio();
  void adapt_metric(double ratio);
  void adapt_drop_tolerance();
  void restart();
  void record_check(Monitor& monitor, double error, double residual);

  const StandardForm& form_;
  ConstStacked given_metric_;
  MethodVectors memory_;
  Stacked metric_;  ///< The given one at each start, and adapted at restarts.
  Stacked iterate_;
  Stacked next_;
  Stacked product_;
  Stacked anchor_;
  Stacked step_;
  Stacked change_;  ///< What the last measured iteration changed.
  Span curvature_;  ///< A diagonal matrix that is at least P.
  Span scratch_;
  Span guesses_;  ///< Where the search for each block's projection starts.
  PipgVectors vectors_{};

  bool has_norms_ = false;
  bool bound_is_tight_ = false;
  /// The products drop equilibrated entries below this; 0 if they never do.
  double drop_tolerance_ = 0;
  double given_norm_ = 1;
  double norm_ = 1;           ///< At least the norm of the equilibrated H.
  double primal_weight_ = 1;  ///< The square root of the dual step over the primal one.
  std::int64_t total_ = 0;
  std::int64_t epoch_ = 0;  ///< Iterations since the last restart.
  double first_residual_ = 0;
  double last_residual_ = 0;
  double error_per_residual_ = 0;
  Sample checked_;
  Sample recent_;
  Sample older_;
};

}  // namespace pipg
