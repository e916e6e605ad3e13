#pragma once

#include "nonlinear/integration/sensitivities.hpp"

namespace pipg {

/// A step of the explicit fourth-order Runge-Kutta rule, and its exact derivatives. Updates are
/// one step of Euler's.
class RungeKutta {
 public:
  static constexpr Index kMiddle = 2;  ///< The stage that stands for a whole step.

  RungeKutta(RatePoints& points, Sensitivities& sensitivities, Arena& arena);

  /// Finds the increment. The motion is the integral of the squared rate.
  void step(const RuleStep& step);
  /// From the weights of the outputs after a recorded step to those before it. Records the
  /// Hessians.
  void step_back(const RuleStep& step, View<Pack> adjoints);
  void differentiate(const RuleStep& step, CurvedPoints curved);

  Index stages() const { return rule_.stages; }

 private:
  struct Tableau {
    Index stages;
    std::array<double, 4> offsets;  ///< Each point lies along the slope at the one before.
    std::array<double, 4> weights;
  };

  RatePoints& points_;
  Sensitivities& sensitivities_;
  const Tableau rule_;
  View<Pack> of_end_;
  View<Pack> of_point_;
  GridView<Pack> at_start_;
  GridView<Pack> at_point_;
};

}  // namespace pipg
