#include "running_file.hpp"

#include <algorithm>
#include <array>

#include "text/number.hpp"
#include "yaml/parameters.hpp"
#include "yaml/problem_readers.hpp"

namespace pipg::formats {

namespace {

std::string path_of_assignment(std::string_view assignment) {
  return plain_path(trim(assignment.substr(0, assignment.find('='))));
}

// Of a number, or a list or rows of numbers. Any other value needs the file's reader.
std::optional<Matrix> plain_numbers_in(std::string_view assignment) {
  const std::string_view text = trim(assignment.substr(assignment.find('=') + 1));
  if (const auto number = parse_number(text)) return Matrix::Constant(1, 1, *number);
  if (!text.starts_with('[') || text.find_first_not_of("[], 0123456789.eE+-") != text.npos)
    return {};
  return evaluate_array(text, {}, {});
}

}  // namespace

void RunningFile::remember(const MpcProblem& problem) {
  on_infeasible_ = problem.on_infeasible;
  parameters_.clear();
  for (const auto& [name, value] : problem.parameters)
    parameters_[".parameters." + name] = Matrix::Constant(1, 1, value);
  for (const auto& [name, value] : problem.array_parameters)
    parameters_[".parameters." + name] = value;
  for (const Formula& formula : problem.formulas) parameters_.erase('.' + formula.key);
}

// Returns false, with nothing changed, if the file must be read again or would say what is wrong.
bool RunningFile::set_parameters(const std::vector<std::string>& assignments, MpcSolver& solver) {
  const auto set = [&](const std::string& path, const Matrix& value) {
    solver.set_parameter(std::string_view(path).substr(path.rfind('.') + 1), value);
  };
  std::vector<std::pair<std::string, Matrix>> earlier;
  try {
    for (const std::string& assignment : assignments) {
      const auto known = parameters_.find(path_of_assignment(assignment));
      const auto value = known != parameters_.end() ? plain_numbers_in(assignment) : std::nullopt;
      if (!value || value->cols() != known->second.cols()) break;
      set(known->first, *value);
      earlier.emplace_back(known->first, std::exchange(known->second, *value));
    }
    if (earlier.size() == assignments.size()) return true;
  } catch (const InvalidInput&) {  // NOLINT(bugprone-empty-catch): the reader decides.
  }
  for (; !earlier.empty(); earlier.pop_back()) {
    const auto& [path, value] = earlier.back();
    set(path, parameters_[path] = value);
  }
  return false;
}

void RunningFile::assign(const std::vector<std::string>& assignments, Index sample,
                         MpcSolver& solver) {
  std::vector<Edit> edits = edits_;
  for (const std::string& assignment : assignments) {
    const std::string path = path_of_assignment(assignment);
    std::erase_if(edits, [&](const Edit& earlier) { return lies_under(earlier.path, path); });
    edits.push_back({path, assignment, sample});
  }
  // Before the first sample, the start would follow the parameters too.
  if (sample == 0 || !set_parameters(assignments, solver))
    return read_again(std::move(edits), sample, solver);
  edits_ = std::move(edits);
}

void RunningFile::read_again(std::vector<Edit> edits, Index sample, MpcSolver& solver) {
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
  remember(problem);
}

}  // namespace pipg::formats
