#pragma once

#include <optional>

#include "pipg/settings.hpp"
#include "solver/frame.hpp"

namespace pipg {

/// The largest of the three relative errors. Infinite for a point that holds a NaN.
inline double worst_error(const Quality& quality) {
  return std::max({quality.primal_residual, quality.dual_residual, quality.gap});
}

/// Alone decides how good a point is, on the user's own problem. Each error is relative to sizes
/// that are measured from the frame's origin, and none of its floors is above the plain 1.
class Judge {
 public:
  enum class Floors {
    kFromUnits,  ///< From the point's size in the frame's units.
    kPlain,      ///< 1, whatever the units.
  };

  /// Both must outlive this.
  Judge(const Form& original, const Frame& frame);

  /// Call when the objective or the tolerance has changed.
  void prepare(double tol);

  /// Moves a point into D and the polar cone, and measures it there.
  Quality measure(Stacked point, Floors floors = Floors::kFromUnits);

  bool is_solved(const Quality& quality) const { return tol_ > 0 && worst_error(quality) <= tol_; }

  // These are about the point last measured, and are equilibrated.
  /// If it lies `ratio` times as far from the origin as the size of the problem around it, that
  /// size.
  std::optional<double> find_shorter_length(ConstStacked point, double ratio) const;
  /// Its largest variable, measured from 0 and not from the origin.
  double size_of(ConstStacked point) const;
  double length() const { return length_; }
  double dual_size() const { return dual_size_; }

 private:
  /// Gradients times the way from the origin, which give the gap its scale.
  struct Work {
    double of_all_terms;
    double of_objective;
  };

  ConstSpan diagonal_curvature() const {
    return form_.smooth != nullptr ? form_.smooth->bound_diagonal() : form_.diagonal;
  }
  void measure_move(ConstSpan z, Floors floors);
  double evaluate_gradient(ConstStacked point);
  Work measure_multipliers(Floors floors);
  double gain_nearby(ConstSpan z) const;
  void check_variable_blocks(ConstSpan z, Residuals& residuals);
  void check_row_blocks(ConstStacked point, Residuals& residuals);

  const Form& form_;
  const Frame& frame_;
  double tol_ = 0;
  double rounding_share_ = 1;  ///< Of a value, which is as large as its rounding over tol.
  bool has_objective_ = true;
  double length_ = 0;
  double dual_size_ = 0;
  Floor primal_floor_{};
  Floor dual_floor_{};
  Span move_;       ///< From the origin.
  Span sizes_;      ///< Of the variables, at most those from 0.
  Span slope_;      ///< The objective's gradient.
  Stacked values_;  ///< The Lagrangian's gradient, and Hz.
  Stacked terms_;   ///< The sizes of their terms.
  Span scratch_;
  Grid block_;
};

}  // namespace pipg
