#include "pipg/generate.hpp"

#include "codegen/c_text.hpp"
#include "codegen/design_check.hpp"
#include "codegen/nonlinear/generator.hpp"
#include "codegen/supported_keys.hpp"
#include "estimation/output_feedback.hpp"
#include "mpc/problem/validate.hpp"

namespace pipg {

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
