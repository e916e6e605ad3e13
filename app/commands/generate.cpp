#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <list>

#include "commands/commands.hpp"
#include "output/file_clashes.hpp"
#include "output/messages.hpp"
#include "output/output.hpp"
#include "output/summary.hpp"
#include "pipg/generate.hpp"

namespace pipg::app {
namespace {

GeneratedCode generate(const MpcProblem& problem, const Settings& settings,
                       const Options& options) {
  const bool has_cap =
      options.max_iterations || settings.max_iterations != Settings().max_iterations;
  if (has_cap && settings.max_iterations == 0)
    throw UsageError("--max-iterations: expected at least 1 for generated code");
  try {
    return generate_code(problem,
                         {options.name, !options.is_double, settings.method,
                          has_cap ? settings.max_iterations : 0, options.live, settings.rounds});
  } catch (const InvalidInput& error) {
    if (error.path() == "name" || error.path() == "live")
      throw UsageError("--" + error.path() + ": " + error.reason());
    throw;
  }
}

// A firmware's folder may well have a main.c of its own.
void require_replaceable(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path)) return;
  std::string head(512, ' ');
  std::ifstream(path).read(head.data(), std::ssize(head));
  if (head.find(kGeneratedMark) != std::string::npos) return;
  throw UsageError(path.string() +
                   ": pipg did not write this file, so it stays; generate into another folder");
}

// No old file is replaced until all the new ones are whole.
void write_all(const std::string& folder, const std::vector<SourceFile>& files,
               const std::vector<FileUse>& inputs) {
  std::vector<FileUse> uses;
  uses.reserve(files.size());
  for (const SourceFile& file : files)
    uses.push_back({"the generated", std::filesystem::path(folder) / file.name});
  require_no_clash(uses, inputs);
  for (const FileUse& use : uses) require_replaceable(use.path);
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw std::runtime_error("cannot make the folder " + folder + ": " + error.message());
  std::list<Output> outputs;
  for (const SourceFile& file : files) {
    outputs.emplace_back(std::filesystem::path(folder) / file.name).stream() << file.text;
    outputs.back().flush();
  }
  for (Output& output : outputs) output.commit();
}

double kilobytes(Index bytes) { return static_cast<double>(bytes) / 1000; }

}  // namespace

int run_generate(formats::ProblemFile& file, const Options& options) {
  const auto* problem = std::get_if<MpcProblem>(&file.problem);
  if (problem == nullptr)
    throw formats::FileError(file.file_name, 0,
                             "kind: expected mpc for generated code, found a conic problem");
  if (options.output.empty() || options.output == "-")
    throw UsageError("generate: expected -o DIR, the folder to write to");
  const GeneratedCode code = generate(*problem, file.settings, options);
  write_all(options.output, code.files, inputs_of(options, file.data_files));
  give_loop_advice(*problem);
  for (const std::string& warning : code.warnings) warn(warning);
  inform(fmt::format(
      "wrote {1}.h, {1}.c, main.c and CMakeLists.txt to {0}\n  {2} in {3} precision, with at most "
      "{4} iterations a step\n"
      "  flash {5:.1f} kB ({6:.1f} kB of data, and about {7:.0f} kB of code), RAM {8:.1f} kB{9}",
      options.output, options.name, code.method, options.is_double ? "double" : "single",
      code.max_iterations, kilobytes(code.data_bytes + code.code_bytes), kilobytes(code.data_bytes),
      kilobytes(code.code_bytes), kilobytes(code.ram_bytes),
      code.trial.empty() ? "" : "\n  " + code.trial));
  return 0;
}

}  // namespace pipg::app
