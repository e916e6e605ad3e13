#include "pipg/check.hpp"

#include "conic/validate.hpp"
#include "mpc/problem/validate.hpp"
#include "nonlinear/estimation/expression_maps.hpp"
#include "nonlinear/model/equations.hpp"
#include "solver/engine.hpp"

namespace pipg {

void check(ConicProblem& problem) { validate(problem); }
void check(MpcProblem& problem) {
  validate(problem);
  if (problem.estimator && !problem.estimator->measurements.empty())
    const ExpressionSensor parsed(problem);
  if (is_nonlinear(problem)) const Equations parsed(problem);
}

void check(const Settings& settings) { validate(settings); }

}  // namespace pipg
