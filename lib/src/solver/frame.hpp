#pragma once

#include "model/method_vectors.hpp"

namespace pipg {

/// The origin and the units in which a problem is solved and judged. Both come from its data, so
/// that the user's own play no part. Allocates only when constructed.
class Frame {
 public:
  /// The original must outlive this.
  explicit Frame(const Form& original);

  /// Takes the origin that the problem suggests, and no more: enough to judge an exact point, and
  /// strictly. Units that are not kept are 0.
  void sketch(bool keeps_units);
  bool is_sketch() const { return is_sketch_; }
  bool has_units() const { return has_units_; }
  /// Takes that origin, and moves the working form there.
  void place_origin();
  /// Equilibrates the working form, and returns the effort that it took.
  Effort find_units(Effort effort);
  void take_plain_units();
  /// Finds least_length(), once there are units.
  void measure_data();
  /// Moves the origin to z, about which the problem has this length and multipliers of this size.
  /// Returns whether the metric has changed.
  bool recenter(ConstSpan z, double length, double dual_size);
  /// The working form trades its linear cost for a pull towards its own 0, so that it has a
  /// solution if it is feasible. That lasts until the origin is placed again.
  void seek_feasible_point();

  /// For the methods: the original about origin(), or as it is if it has a smooth part.
  const Form& working() const { return working_; }
  void to_working(ConstStacked point, Stacked out) const { shift(-1, point, out); }
  void to_original(ConstStacked point, Stacked out) const { shift(1, point, out); }

  ConstSpan origin() const { return origin_.variables(); }
  ConstStacked metric() const { return metric_; }
  /// What is 1 in the equilibrated problem, for a variable or a row's value; 0 for padding.
  ConstStacked units() const { return units_; }
  ConstStacked inverse_units() const { return inverse_units_; }
  /// Equilibrated: a solution nearer to the origin than this is as good as at it.
  double least_length() const { return least_length_; }
  bool is_recentered() const { return is_recentered_; }

 private:
  void shift(double sign, ConstStacked point, Stacked out) const;
  void move_working_form();
  void derive_units();

  const Form& original_;
  Form working_;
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
  bool is_sketch_ = false;
  bool has_units_ = true;
  bool is_moved_ = false;
  bool is_recentered_ = false;
  double least_length_ = 0;
};

}  // namespace pipg
