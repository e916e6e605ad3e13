#include "pipg/check.hpp"

#include "conic/validate.hpp"
#include "mpc/problem/trajectory_keys.hpp"
#include "mpc/problem/validate.hpp"
#include "nonlinear/estimation/expression_maps.hpp"
#include "solver/engine.hpp"
#include "trajectory/lowered_problem.hpp"

namespace pipg {

void check(ConicProblem& problem) { validate(problem); }
void check(MpcProblem& problem) {
  validate(problem);
  if (problem.estimator && !problem.estimator->measurements.empty())
    const ExpressionSensor parsed(problem);
  if (needs_lowering(problem)) {
    const TrajectoryProblem phased(problem);
    const LoweredProblem lowered(phased, {}, first_guess(phased),
                                 LoweredProblem::Between::kStraight);
  } else if (is_nonlinear(problem)) {
    const NonlinearModel parsed(problem);
  }
}

void check_closed_loop(const MpcProblem& problem) { require_closed_loop(problem); }

void check(const Settings& settings) { validate(settings); }

}  // namespace pipg
