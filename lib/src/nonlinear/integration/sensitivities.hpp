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

  GridView<Pack> of_end;  ///< Of each output, after the steps so far.
  GridView<Pack> of_rates;
  GridView<Pack> curvature;  ///< The lower triangle.
  // The columns that may be nonzero.
  std::vector<std::vector<Index>> pattern_of_variable;
  std::vector<std::vector<Index>> pattern_of_output;

 private:
  void find_patterns();

  RatePoints& points_;
  GridView<Pack> half_product_;
  std::vector<std::vector<Index>> pattern_of_half_product_;
};

}  // namespace pipg
