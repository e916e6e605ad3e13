#pragma once

#include "expressions/tape/tape.hpp"
#include "nonlinear/model/symbolic_model.hpp"

namespace pipg {

/// The registers of a model's terms, with the values that are given to it.
class ModelRegisters {
 public:
  /// All of a problem's `parameters`, and then its `array_parameters` by columns. Those that are
  /// fixed stay as they are. Allocates nothing.
  void set_parameters(ConstSpan values);
  /// Also true of one that has picked an entry of a vector.
  bool is_fixed(std::string_view parameter) const;
  /// Of the same shapes as at set-up. Allocates nothing.
  void set_obstacles(const std::vector<Obstacle>& obstacles);
  /// For one lane, with the nodes counted from the sample of the set-up.
  void load_series(Index node, Index lane);

  Registers registers;

 protected:
  /// Once the graph is complete.
  void take_from(SymbolicModel& model);

 private:
  std::vector<Symbol> parameters_;  ///< -1 for a fixed one.
  std::vector<std::string> fixed_;
  Tape find_known_terms_;
  std::vector<NodeSeries> series_;
};

}  // namespace pipg
