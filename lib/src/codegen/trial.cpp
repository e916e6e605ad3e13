#include "codegen/trial.hpp"

#include "codegen/hosted_runtime.hpp"

namespace pipg::codegen {
namespace {

constexpr int kInfeasibleStatus = 3;

}  // namespace

TrialOutcome run_trial(const Design& design, const NominalLoop& nominal, Index budget,
                       bool has_jumps) {
  const auto controller = HostedController::of(design);
  Vector input(design.model.nu);
  TrialOutcome outcome;
  for (const NominalLoop::Step& step : nominal.steps) {
    const bool is_jump = outcome.samples >= nominal.loop_steps;
    if (is_jump && !has_jumps) break;
    controller->set_max_iterations(
        std::min<Index>(design.model.most_iterations, budget + 1 - outcome.iterations));
    const int status = controller->step(step.seen, input);
    outcome.iterations += controller->iterations();
    if (outcome.iterations > budget) break;
    controller->set_previous_input(step.input);
    ++outcome.samples;
    outcome.solved += status == 0 ? 1 : 0;
    outcome.infeasible += status == kInfeasibleStatus ? 1 : 0;
    outcome.worst_iterations = std::max(outcome.worst_iterations, controller->iterations());
    if (step.status != Status::kSolved) continue;
    outcome.failures += status != 0 ? 1 : 0;
    for (Index i = 0; status == 0 && i < step.input.size(); ++i) {
      // An input may then leave its range far behind.
      const double size =
          nominal.ranges[design.model.nx + i] + (is_jump ? std::abs(step.input[i]) : 0);
      outcome.error = std::max(outcome.error, std::abs(input[i] - step.input[i]) / size);
    }
  }
  return outcome;
}

std::string describe(const TrialOutcome& outcome) {
  const auto text = [](Index count) { return std::to_string(count); };
  const Index failed = outcome.samples - outcome.solved - outcome.infeasible;
  return "of " + text(outcome.samples) + " trial samples, " + text(outcome.solved) +
         " were solved, " + text(outcome.infeasible) + " infeasible and " + text(failed) +
         " failed; the worst took " + text(outcome.worst_iterations) + " iterations";
}

}  // namespace pipg::codegen
