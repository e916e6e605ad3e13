#include "mpc/transcription/transcribe.hpp"

#include "mpc/problem/trajectory_keys.hpp"
#include "nonlinear/shooting/linearization.hpp"
#include "trajectory/trajectory_solver.hpp"

namespace pipg {

ConicProblem transcribe(MpcProblem problem) {
  double constant = 0;
  if (needs_lowering(problem)) {
    TrajectorySolver solver(TrajectoryProblem(std::move(problem)), {});
    // Only a solve finds the instants between samples that matter.
    if (Result result; !solver.problem.has_expressions && solver.exchanges())
      solver.solve({}, 0, result);
    LoweredProblem& lowered = solver.lowered();
    problem = lowered.model ? linearize_at_guess(*lowered.model, constant) : lowered.convex_part();
  } else if (is_nonlinear(problem)) {
    NonlinearModel model(std::move(problem));
    problem = linearize_at_guess(model, constant);
  }
  ConicProblem conic = transcribe_window(MpcWindow(std::move(problem)));
  conic.constant += constant;
  return conic;
}

}  // namespace pipg
