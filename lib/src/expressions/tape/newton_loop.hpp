#pragma once

#include "expressions/tape/tape.hpp"

namespace pipg {

/// Damped Newton's method inside a tape, for the unknowns of some equations. Each lane starts from
/// its last solution, and from the guess if that is not near. A lane with no solution gets NaN.
class NewtonLoop {
 public:
  struct Unknown {
    Symbol value;  ///< A Newton variable, of which the next three terms are functions.
    Symbol residual;
    Symbol correction;
    Symbol weight;  ///< Of the residual.
    Symbol guess;
    // Newton variables that hold those terms at the last accepted point.
    Symbol last_value;
    Symbol last_correction;
    Symbol last_weight;
  };

  /// Returns the term that finds them.
  static Symbol make_root(Graph& graph, const std::vector<Unknown>& unknowns);

  NewtonLoop(const Graph& graph, Symbol root);
  void run(Registers& registers) const;

 private:
  struct Lane;

  /// Returns whether it has ended.
  bool iterate(Lane& lane, Index k, Registers& registers) const;
  bool restart(Lane& lane, Index k, Registers& registers) const;
  bool is_correction_within(double share, double least, Index k, const Registers& registers) const;

  Symbol root_;  ///< Its register says which lanes hold a solution.
  std::vector<Unknown> unknowns_;
  Tape find_corrections_;
};

}  // namespace pipg
