#pragma once

#include <map>

#include "pipg/solver.hpp"
#include "problem_file.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {

/// An MPC file whose values change while its loop runs.
class RunningFile {
 public:
  /// Sees the paths that {file: ...} has named, and may throw to refuse the assignments.
  using CheckFiles = std::function<void(const std::vector<std::string>&)>;

  /// With the settings that the solver has.
  RunningFile(const ProblemFile& file, CheckFiles check_data_files)
      : base_(file.document),
        settings_(file.settings),
        check_data_files_(std::move(check_data_files)) {
    remember(std::get<MpcProblem>(file.problem));
  }

  /// Gives the solver the file as it stands at this sample, after these KEY=VALUE assignments and
  /// all earlier ones. `x0` and `u_previous` act only once.
  /// Throws FileError, and then changes nothing.
  void assign(const std::vector<std::string>& assignments, Index sample, MpcSolver& solver);

  OnInfeasible on_infeasible() const { return on_infeasible_; }

 private:
  void remember(const MpcProblem& problem);
  bool set_parameters(const std::vector<std::string>& assignments, MpcSolver& solver);
  void read_again(std::vector<Edit> edits, Index sample, MpcSolver& solver);

  std::shared_ptr<const Document> base_;
  Settings settings_;
  CheckFiles check_data_files_;
  std::vector<Edit> edits_;
  OnInfeasible on_infeasible_ = OnInfeasible::kHold;
  std::map<std::string, Matrix> parameters_;  ///< By their paths, but for derived ones.
};

}  // namespace pipg::formats
