#pragma once

#include <numbers>

#include "nonlinear/model/equations.hpp"

namespace pipg {

/// Integrates several intervals at once by Runge and Kutta's fourth-order rule, and finds the exact
/// derivatives of that rule. Updates are one step of Euler's. Allocates only when constructed.
class RungeKutta {
 public:
  /// The equations must outlive this.
  explicit RungeKutta(Equations& equations);

  /// The caller writes where the intervals start. All else is in the equations' registers.
  View<Pack> start;
  Pack position{};

  /// Finds change(), over this share of a sample.
  void advance(Index steps, double length = 1);
  /// Doubles the steps until they leave an error of at most `allowed(output, lane)`, if they can.
  /// Returns the share of it that is left, and how many steps are then enough. Two coarse
  /// grids may both step over a pulse, so `looks_closely` compares with a fine one.
  template <typename Allowed>
  double refine(Index& steps, bool looks_closely, const Allowed& allowed);
  /// Also finds slope(), and given a weight for each output, curvature().
  void differentiate(Index steps, View<const Pack> weights = {});
  /// After that, with its steps: these, or more if a fast decay on the way has made them unstable.
  Index find_stable_steps(Index steps) const;

  const Pack& change(Index output) const { return change_[output]; }
  /// The sum of the sizes of its parts.
  double travel(Index output, Index lane) const { return std::sqrt(travel_[output][lane]); }
  /// Of the end of the interval, by a variable.
  const Pack& slope(Index output, Index variable) const { return slopes_(output, variable); }
  /// Of the weighted sum of the outputs, in the lower triangle.
  const Pack& curvature(Index row, Index col) const { return curvature_(row, col); }
  /// Whether a rate's derivative by this variable did not exist somewhere, and so counted as 0.
  bool lacks_slope(Index variable, Index lane) const { return gaps_[variable][lane] != 0; }
  /// For the first lane's start: what rounding may do to each state's change, in terms that cancel.
  void bound_roundings(Span roundings);
  /// The first output that is not finite at some point of the interval, with its value; else -1.
  std::pair<Index, double> find_undefined(Index lane);

 private:
  static constexpr Index kCloseSteps = 64;

  struct Rule {
    Index points;
    std::array<double, 4> offsets;  ///< Each point lies along the slope at the one before.
    std::array<double, 4> weights;
  };

  void find_patterns();
  void load_start();
  Index least_stable_steps();
  /// The steps are in turn longer and shorter by the share `skew`.
  void sweep(Index steps, double length, bool records, double skew = 0);
  void sweep_back(Index steps, View<const Pack> weights);
  void sweep_slopes(Index steps, bool has_curvature);
  void find_rate_slopes(Index point);
  void add_curvature(Index point);
  double position_of(Index point, Index steps) const;

  Equations& equations_;
  const TapedFunction& rates_;
  const Index nx_;
  const Index outputs_;
  const Index width_;
  const Rule rule_;
  Arena arena_;
  Index most_steps_;
  View<Pack> change_;
  View<Pack> coarse_;
  View<Pack> travel_;
  View<Pack> adjoints_;
  View<Pack> gaps_;  ///< For each variable, 0 or not a number.
  Span errors_;      ///< For each register.
  // A row for each point of each step.
  GridView<Pack> states_;
  GridView<Pack> jacobians_;
  GridView<Pack> hessians_;
  // A column for each variable.
  GridView<Pack> slopes_;
  GridView<Pack> first_slopes_;  ///< At the start of a step.
  GridView<Pack> point_slopes_;  ///< Of all variables, at one point.
  GridView<Pack> rate_slopes_;
  GridView<Pack> half_product_;
  GridView<Pack> curvature_;
  // The columns that may be nonzero.
  std::vector<std::vector<Index>> of_variable_;
  std::vector<std::vector<Index>> of_output_;
  std::vector<std::vector<Index>> of_half_product_;
};

template <typename Allowed>
double RungeKutta::refine(Index& steps, bool looks_closely, const Allowed& allowed) {
  if (rule_.points == 1) return 0;
  steps = std::max(steps, least_stable_steps());
  for (Index finer = 0;; steps *= 2) {
    if (steps != finer) advance(steps);
    finer = std::max(2 * steps, looks_closely ? kCloseSteps : 0);
    std::copy(change_.begin(), change_.end(), coarse_.begin());
    // Uneven steps, since a periodic forcing may look the same at all points of two even grids.
    sweep(finer, 1, false, 0.1 * std::numbers::sqrt2);
    double excess = 0;
    for (Index i = 0; i < outputs_; ++i) {
      for (Index k = 0; k < Pack::kStages; ++k) {
        const double error = std::abs(change_[i][k] - coarse_[i][k]) * 13 / 12;
        if (error != 0)
          excess = std::isnan(error) ? kInfinity : std::max(excess, error / allowed(i, k));
      }
    }
    if (excess <= 1 || 2 * steps > most_steps_) return excess;
    // The error falls with the fourth power, which is trusted only for less than a doubling.
    const auto enough = std::ceil(static_cast<double>(steps) * std::pow(1.2 * excess, 0.25));
    if (enough >= static_cast<double>(2 * steps)) continue;
    steps = static_cast<Index>(enough);
    return 1;
  }
}

}  // namespace pipg
