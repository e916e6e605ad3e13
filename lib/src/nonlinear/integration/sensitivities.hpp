#pragma once

#include "nonlinear/integration/rate_points.hpp"

namespace pipg {

inline void add_multiple(const Pack& factor, View<const Pack> from,
                         const std::vector<Index>& columns, View<Pack> to) {
  const Pack own = factor;
  for (const Index j : columns) to[j] += own * from[j];
}

/// The derivatives of an integration by its variables, as it goes forward through the recorded
/// points. All matrices have a column for each variable.
class Sensitivities {
 public:
  Sensitivities(RatePoints& points, Arena& arena);

  void start();
  /// Room for the derivatives of all variables at a point. Only the states' rows change.
  GridView<Pack> make_point_matrix(Arena& arena) const;
  /// Finds of_rates.
  void differentiate_rates(Index point, GridView<Pack> at_point);
  void add_curvature(Index point, GridView<Pack> at_point);
  /// Whether that takes most of the time, since it grows with the cube of the width.
  bool is_wide() const { return points_.width >= kWide; }

  GridView<Pack> of_end;  ///< Of each output, after the steps so far.
  GridView<Pack> of_rates;
  GridView<Pack> curvature;  ///< The lower triangle.
  // The columns that may be nonzero.
  std::vector<std::vector<Index>> pattern_of_variable;
  std::vector<std::vector<Index>> pattern_of_output;

 private:
  static constexpr Index kWide = 24;

  void find_patterns();
  /// Adds at_point' half_product_ by tiles, which stay in the registers.
  void add_dense_product(GridView<Pack> at_point);

  RatePoints& points_;
  GridView<Pack> half_product_;
  std::vector<std::vector<Index>> pattern_of_half_product_;
  std::vector<Index> curved_;  ///< The variables that the Hessian has.
  bool is_dense_ = false;
  GridView<Pack> panel_;
};

}  // namespace pipg
