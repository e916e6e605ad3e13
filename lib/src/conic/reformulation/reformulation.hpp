#pragma once

#include "pipg/conic.hpp"
#include "support/polymorphic.hpp"

namespace pipg {

/// An equivalent conic problem that is easier to solve, and the maps between their points.
class Reformulation : public Polymorphic {
 public:
  /// The problem must be validated, and so is the result.
  virtual ConicProblem apply(const ConicProblem& problem) const = 0;

  // These also map certificates.
  virtual Vector original_variables(const Vector& z) const = 0;
  virtual Vector original_multipliers(const Vector& w) const = 0;
  // These need only give a good start.
  virtual Vector reformulated_variables(const Vector& z) const = 0;
  virtual Vector reformulated_multipliers(const Vector& w) const = 0;
};

}  // namespace pipg
