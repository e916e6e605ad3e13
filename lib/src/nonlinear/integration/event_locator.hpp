#pragma once

#include "nonlinear/integration/rate_points.hpp"

namespace pipg {

/// Holds the switches in their modes, and finds where in a step a path leaves them, by the Illinois
/// method on the step's own length (Shampine and Thompson, Event location for ordinary differential
/// equations).
class EventLocator {
 public:
  EventLocator(RatePoints& points, Arena& arena);

  /// Gives the marked lanes the natural modes before the step at hand.
  void choose_modes(const Pack& position, const Pack& marks);

  /// After a step. Returns whether a held lane has crossed a switch in it.
  bool begin_search(const RuleStep& step);
  /// Writes the share of the step to try next, or returns false with the share to take.
  bool propose(Pack& share);
  /// After a step of that share.
  void note_trial(const RuleStep& trial, const Pack& share);

  Pack crossed{};  ///< The first switch that each lane crosses, or -1.

 private:
  struct Bracket {
    double inside = 0;
    double outside = 1;
    std::array<double, 2> weights{1, 1};
    int last_side = -1;
    double overshoot = 0;
  };

  void find_arguments(const Pack& position, bool after_step);
  bool is_outside(Index lane) const;
  void keep_arguments(Index side, Index lane);

  RatePoints& points_;
  const Switches& switches_;
  Registers& registers_;
  std::array<View<Pack>, 2> ranges_;     ///< Of each switch's argument, in its mode.
  std::array<View<Pack>, 2> arguments_;  ///< At the two ends of the bracket.
  std::array<Bracket, Pack::kStages> brackets_;
  int trials_ = 0;
};

}  // namespace pipg
