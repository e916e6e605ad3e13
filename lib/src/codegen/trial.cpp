#include "codegen/trial.hpp"

#include "codegen/hosted_runtime.hpp"

namespace pipg::codegen {

TrialOutcome run_trial(const Design& design, const NominalLoop& nominal, Index budget) {
  const auto controller = HostedController::of(design);
  Vector input(design.model.nu);
  TrialOutcome outcome;
  for (const NominalLoop::Step& step : nominal.steps) {
    controller->set_max_iterations(
        std::min<Index>(design.model.most_iterations, budget + 1 - outcome.iterations));
    const int status = controller->step(step.seen, input);
    outcome.iterations += controller->iterations();
    if (outcome.iterations > budget) break;
    controller->set_previous_input(step.input);
    if (step.status != Status::kSolved) continue;
    outcome.failures += status != 0 ? 1 : 0;
    for (Index i = 0; status == 0 && i < step.input.size(); ++i)
      outcome.error = std::max(
          outcome.error, std::abs(input[i] - step.input[i]) / nominal.ranges[design.model.nx + i]);
  }
  return outcome;
}

}  // namespace pipg::codegen
