#include <csignal>
#include <map>

#include "command_line.hpp"
#include "commands/commands.hpp"
#include "exit_code.hpp"
#include "output/file_clashes.hpp"
#include "output/messages.hpp"
#include "output/output.hpp"

namespace pipg::app {
namespace {

void apply_flags(const Options& options, Settings& settings) {
  settings.method = options.method.value_or(settings.method);
  settings.tol = options.tol.value_or(settings.tol);
  settings.max_iterations = options.max_iterations.value_or(settings.max_iterations);
  settings.time_limit = options.time_limit.value_or(settings.time_limit);
  settings.threads = static_cast<int>(options.threads.value_or(settings.threads));
  settings.rounds = options.rounds.value_or(settings.rounds);
  settings.published = options.published;
  settings.published.restart_every =
      options.restart_every.value_or(settings.published.restart_every);
}

int run(const Request& request) {
  if (request.command.empty()) {
    Output output("");
    output.stream() << request.text;
    output.commit();
    return 0;
  }
  const std::map<std::string, Command> commands{
      {"solve", run_solve},      {"transcribe", run_transcribe}, {"check", run_check},
      {"compare", run_compare},  {"simulate", run_simulate},     {"stream", run_stream},
      {"generate", run_generate}};
  const Options& options = request.options;
  if (request.command == "stream" && options.file == "-") {
    throw UsageError("stream reads states from standard input, so expected the problem in a file");
  }
  if (options.quiet) show_only_errors();
  formats::ProblemFile file = formats::read_problem(formats::read_source(options.file),
                                                    options.assignments, options.format);
  require_no_clash(outputs_of(options), inputs_of(options, file.data_files));
  apply_flags(options, file.settings);
  for (const std::string& warning : file.warnings) warn(warning);
  try {
    return commands.at(request.command)(file, options);
  } catch (const InvalidInput& error) {
    throw file.locate(error);
  }
}

}  // namespace
}  // namespace pipg::app

int main(int argc, char** argv) {
  using namespace pipg::app;
  // Both then fail the write instead, so that temporary files are removed.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return run(parse_command_line(argc, argv));
  } catch (const pipg::formats::FileError& error) {
    report_error(error.what());
    return kExitBadInput;
  } catch (const UsageError& error) {
    report_error(error.what());
    return kExitBadInput;
  } catch (const std::bad_alloc&) {
    report_error("out of memory");
  } catch (const std::exception& error) {
    report_error(error.what());
  }
  return kExitFailure;
}
