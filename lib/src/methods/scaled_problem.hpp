#pragma once

#include "problem/method_vectors.hpp"
#include "termination/data_scale.hpp"

namespace pipg {

/// The shift and the equilibration under which a problem is solved and tested. Both come from its
/// data, so that the user's origin and units play no part. Allocates only when constructed.
class ScaledProblem {
 public:
  /// The original must outlive this.
  explicit ScaledProblem(const StandardForm& original);

  /// Takes the origin that the problem suggests, and moves the working form there.
  void place_origin();
  /// Equilibrates the working form, and returns the effort that it took.
  ScalingEffort equilibrate(ScalingEffort effort);
  /// Completes scale(), once there are units.
  void measure_data();
  /// Moves the origin to z, about which the problem has this length. Returns whether the metric
  /// has changed.
  bool recenter(ConstSpan z, double length);
  /// The working form trades its linear cost for a proximal term about its own 0, so that it has a
  /// solution if it is feasible. That lasts until the origin is placed again.
  void seek_feasible_point();

  /// For the methods: the original about origin(), or as it is if it has a smooth part.
  const StandardForm& working() const { return working_; }
  void to_working(ConstStacked point, Stacked out) const { shift(-1, point, out); }
  void to_original(ConstStacked point, Stacked out) const { shift(1, point, out); }

  ConstSpan origin() const { return origin_.variables(); }
  ConstStacked metric() const { return metric_; }
  const termination::DataScale& scale() const { return scale_; }
  /// Equilibrated: a solution nearer to the origin than this is as good as at it.
  double least_length() const;

 private:
  void shift(double sign, ConstStacked point, Stacked out) const;
  void move_working_form();
  void derive_units();

  const StandardForm& original_;
  StandardForm working_;
  Stacked origin_;  ///< With H times it.
  Stacked metric_;
  Stacked units_;
  Stacked inverse_units_;
  MethodVectors memory_;
  Span linear_;
  Span diagonal_;
  Stacked lower_;
  Stacked upper_;
  Stacked offset_;
  Span gradient_;
  Stacked lengths_;
  termination::DataScale scale_;
  bool is_moved_ = false;
};

}  // namespace pipg
