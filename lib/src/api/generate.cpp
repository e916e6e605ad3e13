#include "pipg/generate.hpp"

#include "codegen/c_text.hpp"
#include "codegen/designer.hpp"
#include "codegen/nonlinear/generator.hpp"
#include "codegen/supported_keys.hpp"
#include "codegen/trial.hpp"
#include "estimation/output_feedback.hpp"
#include "mpc/problem/validate.hpp"

namespace pipg {
namespace {

// Of the inputs' ranges: what the manual promises in single and in double precision.
constexpr double kSingleAccuracy = 2e-3;
constexpr double kDoubleAccuracy = 1e-5;
// Multiply-adds that the check of a design may take.
constexpr double kCheckWork = 1e9;

std::optional<std::string> find_fault(const codegen::Design& design,
                                      const codegen::NominalLoop& nominal, double accuracy) {
  const codegen::model& m = design.model;
  const auto budget =
      static_cast<Index>(kCheckWork / (m.horizon * m.stride * (2.0 * (m.carried + m.nu) + 30)));
  const codegen::TrialOutcome outcome = run_trial(design, nominal, budget);
  if (outcome.failures == 0 && outcome.error <= accuracy && outcome.iterations <= budget)
    return std::nullopt;
  const std::string trial = "in a trial of " + std::to_string(nominal.steps.size()) + " samples, ";
  if (outcome.failures > 0) return trial + std::to_string(outcome.failures) + " were not solved";
  if (outcome.error > accuracy)
    return trial + "an input differed from the desktop solver's by " + to_text(outcome.error, 2) +
           " of its range";
  return trial + "the steps took over " + std::to_string(budget) + " iterations";
}

std::vector<std::string> check_design(const MpcProblem& problem, const codegen::Design& design,
                                      const codegen::NominalLoop& nominal, CodeOptions options) {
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

}  // namespace

GeneratedCode generate_code(MpcProblem problem, const CodeOptions& options) {
  codegen::require_c_name(options.name);
  if (options.method != Method::kAuto && options.method != Method::kPipg)
    Where("settings.method").fail("expected auto or pipg for generated code");
  if (is_nonlinear(problem)) return codegen::nonlinear::generate(std::move(problem), options);
  codegen::require_linear(problem);
  validate(problem);
  codegen::require_supported(problem);
  if (has_transfer(problem) && !problem.estimator) {
    MpcWindow window(problem);
    problem = OutputFeedback(window).as_estimator(window.problem);
  }
  codegen::require_fitting(problem, options);
  const codegen::NominalLoop nominal(problem);
  const codegen::Design design = design_controller(problem, nominal, options);
  const bool uses_pipg = design.model.uses_pipg != 0;
  return {.files = write_files(problem, design, options.name),
          .uses_pipg = uses_pipg,
          .data_bytes = data_bytes(design),
          .code_bytes = code_bytes(design.model),
          .ram_bytes = design.reals * (design.is_single ? 4 : 8) +
                       4 * (design.integers + codegen::SERIES_COUNT),
          .max_iterations = design.model.most_iterations,
          .warnings = check_design(problem, design, nominal, options),
          .method = method_name(design.model),
          .trial = design.trial};
}

}  // namespace pipg
