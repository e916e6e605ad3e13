#include "problem_file.hpp"

#include "key_names.hpp"
#include "pipg/check.hpp"
#include "results/further_columns.hpp"
#include "standard/readers.hpp"
#include "yaml/parameters.hpp"
#include "yaml/problem_readers.hpp"

namespace pipg::formats {
namespace {

constexpr Index kFormatVersion = 1;

Index read_kind(const Value& root) {
  if (!root.is_map()) root.expected("a problem, starting with 'kind: mpc' or 'kind: conic'");
  if (const auto kind = root.peek("kind")) return kind->choice({"conic", "mpc"});
  const Document& document = root.context().document;
  for (Index k = 0; k < root.node().size; k += 2) {
    const Node& key = document.child(root.node(), k);
    if (!suggest(document.text(key), Words{"kind"}).starts_with("did")) continue;
    throw error_at(document, key.line, document.text(key), "unknown key; did you mean 'kind'?");
  }
  root.fail("expected 'kind: mpc' or 'kind: conic', which is missing");
}

void read_yaml(const std::shared_ptr<const Document>& document, ProblemFile& file) {
  file.document = document;
  ReadingContext context{*document, file.warnings};
  const Value root = Value::root(context);
  if (const auto version = root.peek("version"); version && version->number() != kFormatVersion) {
    version->expected("version 1, the only one that this program reads");
  }
  read_parameters(root);
  if (read_kind(root) == 0) {
    read_conic(root, file.problem.emplace<ConicProblem>());
  } else {
    file.problem = read_mpc(root);
  }
  if (const auto name = root.peek("name")) file.name = name->text();
  if (const auto settings = root.peek("settings")) file.settings = read_settings(*settings);
  require_new_parameters_used(root);
  file.data_files = std::move(context.data_files);
}

void read_standard(const Source& source, Format format, ProblemFile& file) {
  NamedProblem named{file.problem.emplace<ConicProblem>()};
  (format == Format::kMps ? read_mps : (format == Format::kCbf ? read_cbf : read_sdpa))(source,
                                                                                        named);
  file.name = std::move(named.name);
  file.warnings = std::move(named.warnings);
}

void check_file(ProblemFile& file) {
  try {
    check(file.settings);
    if (auto* conic = std::get_if<ConicProblem>(&file.problem)) {
      check(*conic);
      file.document.reset();
    } else {
      require_shown_names(std::get<MpcProblem>(file.problem));
    }
  } catch (const InvalidInput& error) {
    throw file.locate(error);
  }
}

}  // namespace

Settings read_settings(const Value& value) {
  const Fields fields(value, {"tol", "max_iterations", "time_limit", "method"});
  Settings settings;
  settings.tol = fields.number_or("tol", settings.tol);
  settings.time_limit = fields.number_or("time_limit", settings.time_limit);
  if (const auto limit = fields.find("max_iterations")) {
    settings.max_iterations = limit->integer(0, Index{1} << 52U);
  }
  if (const auto method = fields.find("method")) {
    settings.method = static_cast<Method>(method->choice(method_names()));
  }
  return settings;
}

MpcProblem ProblemFile::mpc() const {
  if (const auto* held = std::get_if<MpcProblem>(&problem)) return *held;
  throw FileError(file_name, 0, "expected kind: mpc, found a conic problem");
}

ConicProblem ProblemFile::conic() const {
  if (const auto* held = std::get_if<ConicProblem>(&problem)) return *held;
  try {
    return transcribe(std::get<MpcProblem>(problem));
  } catch (const InvalidInput& error) {
    throw locate(error);
  }
}

FileError ProblemFile::locate(const InvalidInput& error) const {
  // A setting that the file lacks came from a flag or from the caller.
  if (!document || (error.path().starts_with("settings.") && !document->holds(error.path())))
    return {file_name, 0, error.what()};
  return error_at(*document, document->line_of(error.path()), error.path(), error.reason());
}

ProblemFile read_problem(Source source, const std::vector<std::string>& assignments,
                         std::optional<Format> format) {
  ProblemFile file;
  file.file_name = source.name;
  if (!format) format = detect_format(source);
  if (format == Format::kYaml) {
    const auto document = std::make_shared<Document>(std::move(source));
    document->assign(assignments, "--set");
    read_yaml(document, file);
  } else if (assignments.empty()) {
    read_standard(source, *format, file);
  } else {
    throw FileError(file.file_name, 0,
                    "--set changes YAML files only; pipg transcribe turns this one into YAML");
  }
  check_file(file);
  return file;
}

ProblemFile read_problem(const std::shared_ptr<const Document>& document) {
  ProblemFile file;
  file.file_name = document->name();
  read_yaml(document, file);
  check_file(file);
  return file;
}

ProblemFile load_problem(const std::string& path, const std::vector<std::string>& assignments) {
  return read_problem(read_source(path), assignments);
}

}  // namespace pipg::formats
