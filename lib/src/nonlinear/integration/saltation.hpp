#pragma once

#include "nonlinear/integration/sensitivities.hpp"

namespace pipg {

/// What the derivatives gain where a step ends at a switch, because that instant moves with the
/// variables (Galán, Feehery and Barton, Parametric sensitivity functions for hybrid
/// discrete/continuous systems). The second ones follow from the same implicit function.
class Saltation {
 public:
  Saltation(RatePoints& points, Sensitivities& sensitivities, Arena& arena);

  /// The modes of a step, as they are in the registers.
  void record_modes(Index step);
  void load_modes(Index step);
  /// After the step has been taken, and the new modes chosen. `crossed` is -1 where it had no
  /// event.
  void record_event(Index step, const Pack& position, const Pack& crossed);

  // These do nothing for a step with no event.
  void step_back(Index step, View<Pack> adjoints);
  void differentiate(Index step, bool has_curvature);

 private:
  /// Returns whether there is an event. Leaves the registers before it.
  bool analyze(Index step);
  void add_curvature(Index step);
  /// Of a row by the variables at the event.
  void chain(View<const Pack> row, View<Pack> result) const;

  RatePoints& points_;
  Sensitivities& sensitivities_;
  const Switches& switches_;
  Registers& registers_;
  // A row for each step.
  std::array<GridView<Pack>, 2> modes_;  ///< Before and after, and then whether they are held.
  GridView<Pack> events_;                ///< The states, the position and the switch.
  GridView<Pack> gains_;                 ///< What the adjoints leave for the curvature.
  // Of one event. The position counts as a last variable.
  std::array<View<Pack>, 2> rates_;
  std::array<View<Pack>, 2> jacobians_;
  View<Pack> normal_;
  Pack inverse_speed_{};  ///< Of the argument; 0 in a lane with no event.
  View<Pack> delay_;      ///< The instant's derivatives.
  View<Pack> chained_;
};

}  // namespace pipg
