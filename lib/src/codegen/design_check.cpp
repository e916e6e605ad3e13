#include "codegen/design_check.hpp"

#include "codegen/trial.hpp"

namespace pipg::codegen {
namespace {

// Of the inputs' ranges: what the manual promises in single and in double precision.
constexpr double kSingleAccuracy = 2e-3;
constexpr double kDoubleAccuracy = 1e-5;
// Multiply-adds that the check of a design may take.
constexpr double kCheckWork = 1e9;

std::optional<std::string> find_fault(const Design& design, const NominalLoop& nominal,
                                      double accuracy) {
  const model& m = design.model;
  const auto budget =
      static_cast<Index>(kCheckWork / (m.horizon * m.stride * (2.0 * (m.carried + m.nu) + 30)));
  const TrialOutcome outcome = run_trial(design, nominal, budget);
  if (outcome.failures == 0 && outcome.error <= accuracy && outcome.iterations <= budget)
    return std::nullopt;
  const std::string trial = "in a trial of " + std::to_string(nominal.steps.size()) + " samples, ";
  if (outcome.failures > 0) return trial + std::to_string(outcome.failures) + " were not solved";
  if (outcome.error > accuracy)
    return trial + "an input differed from the desktop solver's by " + to_text(outcome.error, 2) +
           " of its range";
  return trial + "the steps took over " + std::to_string(budget) + " iterations";
}

}  // namespace

std::vector<std::string> check_design(const MpcProblem& problem, const Design& design,
                                      const NominalLoop& nominal, CodeOptions options) {
  const auto fault =
      find_fault(design, nominal, design.is_single ? kSingleAccuracy : kDoubleAccuracy);
  if (!fault) return {};
  options.single_precision = false;
  if (design.is_single &&
      !find_fault(design_controller(problem, nominal, options), nominal, kSingleAccuracy))
    return {"single precision cannot carry this problem: " + *fault +
            "; use double precision, or an origin nearer to the states"};
  if (design.model.is_proximal != 0 && fault->find("differed") != std::string::npos)
    return {*fault +
            "; the cost has directions without curvature, so several plans may be optimal"};
  return {*fault + "; more iterations, or a larger R, may help"};
}

}  // namespace pipg::codegen
