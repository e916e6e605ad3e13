// The same problem in other units, and about another origin.
#pragma once

#include "pipg/mpc.hpp"
#include "support/random.hpp"

namespace pipg::test {

/// The twin's value is unit * (the original's + shift).
struct Coordinates {
  Vector unit;
  Vector shift;

  Vector to_twin(const Vector& x) const { return unit.cwiseProduct(x + shift); }
  Vector from_twin(const Vector& x) const { return x.cwiseQuotient(unit) - shift; }
};

struct ConicTwin {
  ConicProblem problem;
  Coordinates variables;
};

struct MpcTwin {
  MpcProblem problem;
  Coordinates states;
  Coordinates inputs;
  double cost_unit;
};

ConicTwin disguise(const ConicProblem& problem, Random& random);
/// The dynamics must be discrete.
MpcTwin disguise(MpcProblem problem, Random& random);

}  // namespace pipg::test
