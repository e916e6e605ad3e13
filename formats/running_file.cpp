#include "running_file.hpp"

#include <algorithm>
#include <array>

#include "yaml/parameters.hpp"
#include "yaml/problem_readers.hpp"

namespace pipg::formats {

MpcProblem RunningFile::assign(const std::vector<std::string>& assignments, Index sample,
                               MpcSolver& solver) {
  std::vector<Edit> edits = edits_;
  for (const std::string& assignment : assignments) {
    const std::string path =
        plain_path(trim(std::string_view(assignment).substr(0, assignment.find('='))));
    std::erase_if(edits, [&](const Edit& earlier) { return lies_under(earlier.path, path); });
    edits.push_back({path, assignment, sample});
  }
  const auto is_edited = [&](const std::string& path) {
    return std::any_of(edits.begin(), edits.end(),
                       [&](const Edit& edit) { return paths_overlap(edit.path, path); });
  };
  Document document = *base_;
  // In two batches, since only this line's new parameters must be in use.
  std::array<std::vector<std::string>, 2> batches;
  for (const Edit& edit : edits) batches[edit.sample < sample ? 0 : 1].push_back(edit.assignment);
  for (const auto& batch : batches) document.assign(batch, "standard input");
  Warnings unused;
  ReadingContext context{
      .document = document, .warnings = unused, .sample = sample, .edits = edits};
  const Value root = Value::root(context);
  root.peek("kind")->choice({"mpc"});
  read_parameters(root);
  MpcProblem problem = read_mpc(root);
  check_data_files_(context.data_files);

  Settings settings = settings_;
  if (is_edited(".settings")) {
    const Settings given = read_settings(*root.peek("settings"));
    if (is_edited(".settings.tol")) settings.tol = given.tol;
    if (is_edited(".settings.method")) settings.method = given.method;
    if (is_edited(".settings.time_limit")) settings.time_limit = given.time_limit;
    if (is_edited(".settings.max_iterations")) settings.max_iterations = given.max_iterations;
  }
  require_new_parameters_used(root);
  try {
    if (!problem.u_previous.allFinite())
      throw InvalidInput("u_previous", "expected finite numbers");
    solver.set_settings(settings);
    solver.set_problem(problem);
  } catch (const InvalidInput& error) {
    solver.set_settings(settings_);
    throw error_at(document, document.line_of(error.path()), error.path(), error.reason());
  }
  if (is_edited(".x0")) solver.set_state(problem.x0);
  if (is_edited(".u_previous")) solver.set_previous_input(problem.u_previous);
  std::erase_if(edits, [](const Edit& edit) {
    return lies_under(edit.path, ".x0") || lies_under(edit.path, ".u_previous");
  });
  edits_ = std::move(edits);
  settings_ = settings;
  return problem;
}

}  // namespace pipg::formats
