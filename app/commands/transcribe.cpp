#include "commands/commands.hpp"
#include "commands/conic_form.hpp"
#include "output/messages.hpp"
#include "output/output.hpp"
#include "yaml/conic_writer.hpp"

namespace pipg::app {

int run_transcribe(formats::ProblemFile& file, const Options& options) {
  ConicProblem storage;
  const ConicProblem& problem = conic_form(file, storage);
  Output output(options.output);
  if (const auto* mpc = std::get_if<MpcProblem>(&file.problem);
      mpc != nullptr && is_nonlinear(*mpc)) {
    warn("the problem is nonlinear, so this is only its linearisation at the guess");
    output.stream() << "# The linearisation of a nonlinear problem at its guess.\n";
  }
  formats::write_conic(output.stream(), problem, file.name, file.settings);
  output.commit();
  return 0;
}

}  // namespace pipg::app
