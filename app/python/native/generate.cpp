#include "pipg/generate.hpp"

#include "problem.hpp"

namespace pipg::python {
namespace {

std::pair<nb::dict, std::vector<std::string>> generate(const Problem& problem,
                                                       const std::string& name, bool is_single,
                                                       const std::vector<std::string>& live) {
  const Settings& settings = problem.file->settings;
  if (settings.max_iterations == 0)
    throw InvalidInput("settings.max_iterations", "expected at least 1 for generated code");
  const bool has_cap = settings.max_iterations != Settings().max_iterations;
  const CodeOptions options{
      name, is_single,      settings.method, has_cap ? settings.max_iterations : 0,
      live, settings.rounds};
  GeneratedCode code;
  try {
    const nb::gil_scoped_release release;
    code = generate_code(problem.mpc(), options);
  } catch (const InvalidInput& error) {
    if (error.path() == "name" || error.path() == "live") throw;  // The code's, not the problem's.
    throw problem.file->locate(error);
  }
  nb::dict files;
  for (const SourceFile& file : code.files) files[file.name.c_str()] = file.text;
  nb::dict fields;
  fields["files"] = files;
  fields["uses_pipg"] = code.uses_pipg;
  fields["data_bytes"] = code.data_bytes;
  fields["code_bytes"] = code.code_bytes;
  fields["ram_bytes"] = code.ram_bytes;
  fields["max_iterations"] = code.max_iterations;
  return {fields, code.warnings};
}

}  // namespace

void bind_generate(nb::module_& module) {
  module.attr("GENERATED_MARK") = kGeneratedMark;
  module.def("generate", generate);
}

}  // namespace pipg::python
