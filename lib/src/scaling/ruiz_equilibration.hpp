#pragma once

#include "scaling/curtis_reid.hpp"

namespace pipg {

/// The size of an entry of [P; H]. Both indices are stacked, so rows below `variables` are P's.
struct SizedEntry {
  int row;
  int col;
  double size;
};

/// Entries of a stacked vector that must share one factor, such as those of a ball.
struct TiedRange {
  Index start;
  Index count;
};

enum class ScalingEffort {
  kQuick,    ///< Starts from the given units, if they are well scaled.
  kThorough  ///< Starts from units that the data alone suggest.
};

/// Finds a diagonal metric from the sizes of a problem's data, which its owner adds: Ruiz, "A
/// Scaling Algorithm to Equilibrate Both Rows and Columns Norms in Matrices". Allocates only when
/// constructed.
class RuizEquilibration {
 public:
  static constexpr double kFitTolerance = 1e-3;

  RuizEquilibration(Index variables, Index rows, Index most_entries, Arena& arena);

  /// Clears the entries, the bounds and the violations.
  void clear();
  void add_entry(Index row, Index col, double size) {
    if (size > 0) entries_[entry_count_++] = {static_cast<int>(row), static_cast<int>(col), size};
  }
  /// Notes the distances from 0 to an entry's interval and to its finite ends.
  void add_interval(Index i, double lower, double upper);

  /// Ruiz equilibration of [P H'; H 0] and then rows of unit length, after a factor on the
  /// objective that brings multipliers and variables to a like size. Writes the squares of the
  /// factors, and returns the effort that it took.
  ScalingEffort run(ScalingEffort effort, View<const TiedRange> ties, Span metric);

  /// The logarithms of factors that bring the data near 1, in no way bound to the given units.
  ConstSpan fit(View<const GeometricMeanRule> rules, double tolerance);

  Span linear_cost;  ///< The size of p.
  /// Whether the variables' bounds tell their size as well as the rows' do.
  bool trusts_variable_bounds = false;
  /// From this variable on the linear costs are penalties, which may be far above any multiplier.
  Index first_penalty;

 private:
  View<const SizedEntry> entries() const { return entries_.first(entry_count_); }
  double scaled(const SizedEntry& entry) const;
  /// A distance in the equilibrated problem.
  double length(ConstSpan distances, Index i) const {
    return i < variables_ ? distances[i] / factors_[i] : distances[i] * factors_[i];
  }
  double typical_curvature() const;
  ScalingEffort start_from_fit(ScalingEffort effort);
  void divide_by_root_of_sizes(Index begin);
  void balance_matrix();
  bool is_well_scaled() const;
  double farthest_real_bound() const;
  void balance_objective();

  Index variables_;
  View<SizedEntry> entries_;
  Index entry_count_ = 0;
  Span bounds_;      ///< The farther finite end.
  Span violations_;  ///< How far 0 lies outside the interval.
  Span sizes_;
  View<GeometricMeanRule> tie_rules_;
  CurtisReidScaling fit_;
  View<const TiedRange> ties_;
  Span factors_;
  double cost_ = 1;
};

}  // namespace pipg
