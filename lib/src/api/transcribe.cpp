#include "mpc/transcription/transcribe.hpp"

#include "nonlinear/shooting/linearization.hpp"

namespace pipg {

ConicProblem transcribe(MpcProblem problem) {
  double constant = 0;
  if (is_nonlinear(problem)) problem = linearize_at_guess(std::move(problem), constant);
  ConicProblem conic = transcribe_window(MpcWindow(std::move(problem)));
  conic.constant += constant;
  return conic;
}

}  // namespace pipg
