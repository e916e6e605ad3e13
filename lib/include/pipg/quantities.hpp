// The values of a problem's outputs, definitions and algebraic variables along a trajectory.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "pipg/trajectory.hpp"

namespace pipg {

class PIPG_API Quantities {
 public:
  struct Wanted {
    std::string key;         ///< What an error names.
    std::string expression;  ///< Or the name of an output.
  };
  /// A vector has one for each of its entries.
  struct Entry {
    std::string name;  ///< Such as "tip[0]".
    Index wanted = 0;  ///< Which of those it belongs to.
    bool uses_input = false;
  };

  /// `unknowns` are a solution's, and may be left out to check the names. Throws InvalidInput.
  Quantities(const MpcProblem& problem, const std::vector<Wanted>& wanted,
             const Vector& unknowns = {});
  Quantities(Quantities&& other) noexcept;
  Quantities& operator=(Quantities&& other) noexcept;
  ~Quantities();

  const std::vector<Entry>& entries() const;

  /// `step` picks the disturbances. An entry is NaN if the phase lacks it, or if it needs an input
  /// and that is empty or NaN. Transfer functions may have their outputs as the state. Throws
  /// InvalidInput.
  Vector at(const VectorView& state, const VectorView& input, double time, Index step,
            Index phase = 0);
  /// A row for each entry.
  Matrix along(const Trajectory& trajectory);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pipg
