#pragma once

#include "nonlinear/integration/block_lu.hpp"
#include "nonlinear/integration/sensitivities.hpp"

namespace pipg {

/// A step of the implicit Radau IIA rule of order 5 (Hairer and Wanner, Solving Ordinary
/// Differential Equations II, IV.5), and its exact derivatives by the implicit function theorem.
/// Its methods are those of RungeKutta.
class Radau {
 public:
  static constexpr Index kStages = BlockLu::kSize;
  static constexpr Index kMiddle = 1;

  Radau(RatePoints& points, Sensitivities& sensitivities, Arena& arena);

  /// The motion is the length of the path. A lane in which Newton's method fails gets NaN.
  void step(const RuleStep& step);
  void step_back(const RuleStep& step, View<Pack> adjoints);
  void differentiate(const RuleStep& step, CurvedPoints curved);

 private:
  /// Evaluates at the stages. With `point` at least 0, it records them from there on.
  void evaluate(const RuleStep& step, Index point);
  void factor(const Pack& length, Index point);
  /// Returns the size of the correction, relative to the step's change.
  Pack correct(const Pack& length);

  RatePoints& points_;
  Sensitivities& sensitivities_;
  BlockLu newton_matrix_;
  View<BlockLu::Triple> changes_;  ///< From the step's start to each stage.
  View<BlockLu::Triple> rates_;
  View<BlockLu::Triple> corrections_;
  std::array<GridView<Pack>, kStages> at_stages_;
};

}  // namespace pipg
