#include "support/files.hpp"

#include <sys/wait.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace pipg::test {

formats::ProblemFile parse(const std::string& text, const std::vector<std::string>& assignments) {
  return formats::read_problem(formats::make_source("test", text), assignments);
}

ConicProblem conic_from(const std::string& text) {
  return std::get<ConicProblem>(parse(text).problem);
}

MpcProblem mpc_from(const std::string& text) { return std::get<MpcProblem>(parse(text).problem); }

MpcProblem example(const std::string& name) {
  return formats::load_problem(PIPG_SOURCE_DIR "/examples/" + name + ".yaml").mpc();
}

Result solve_text(const std::string& text, const Settings& settings) {
  const formats::ProblemFile file = parse(text);
  if (const auto* mpc = std::get_if<MpcProblem>(&file.problem))
    return MpcSolver(*mpc, settings).solve();
  return ConicSolver(std::get<ConicProblem>(file.problem), settings).solve();
}

std::string error_of(const std::string& text) {
  try {
    const formats::ProblemFile file = parse(text);
    try {
      if (const auto* mpc = std::get_if<MpcProblem>(&file.problem)) transcribe(*mpc);
    } catch (const InvalidInput& error) {
      return file.locate(error).what();
    }
  } catch (const formats::FileError& error) {
    return error.what();
  }
  return "";
}

bool contains(const std::string& text, const std::string& piece) {
  return text.find(piece) != text.npos;
}

Folder::Folder() : path_(std::filesystem::temp_directory_path() / "pipg-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
  std::filesystem::create_directory_symlink(PIPG_SOURCE_DIR "/examples", path("examples"));
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void Folder::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path(name), std::ios::binary) << bytes;
}

std::string Folder::read(const std::string& name) const {
  std::ostringstream bytes;
  bytes << std::ifstream(path(name), std::ios::binary).rdbuf();
  return bytes.str();
}

Outcome Folder::run(const std::string& script) const {
  write(".script", script);
  const std::string command = "cd '" + path_ +
                              "' && PATH='" PIPG_BINARY_DIR
                              "':\"$PATH\" "
                              "bash -o pipefail .script </dev/null >.out 2>.err";
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read(".out"), read(".err")};
}

double json_number(const std::string& json, const std::string& key) {
  const std::size_t at = json.find('"' + key + "\": ");
  if (at == json.npos) throw std::runtime_error("no key " + key + " in " + json);
  return std::stod(json.substr(at + key.size() + 4, 40));
}

std::vector<std::vector<std::string>> csv_rows(const std::string& text) {
  std::vector<std::vector<std::string>> rows;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line + ",");
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(cell);
  }
  return rows;
}

}  // namespace pipg::test
