// Problem files and result files. Link pipg::formats.
#pragma once

#include <iosfwd>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "pipg/file_error.hpp"
#include "pipg/mpc.hpp"
#include "pipg/result.hpp"

namespace pipg::formats {

class Document;

struct PIPG_API ProblemFile {
  std::string file_name;
  std::string name;  ///< The problem's own, if it has one.
  std::variant<ConicProblem, MpcProblem> problem;
  Settings settings;
  std::vector<std::string> warnings;
  /// Opaque. Kept for an MPC problem, some of whose faults show only when it is set up.
  std::shared_ptr<const Document> document;
  std::vector<std::string> data_files{};  ///< The paths that were read for its {file: ...} values.

  /// A copy of the problem. Throws FileError if it is conic.
  MpcProblem mpc() const;
  /// A copy of the problem, transcribed if it is MPC. Throws FileError.
  ConicProblem conic() const;

  /// A solver's complaint about this problem, with the file and the line.
  FileError locate(const InvalidInput& error) const;
};

/// Reads any format that the program does. `assignments` are KEY=VALUE, as for its --set.
/// Throws FileError.
PIPG_API ProblemFile load_problem(const std::string& path,
                                  const std::vector<std::string>& assignments = {});

/// Writes the JSON of `pipg solve --json`, on one line. A number that is not finite is null.
PIPG_API void write_result(std::ostream& out, const Result& result, Method method = Method::kAuto,
                           const std::vector<std::string>& variables = {});

/// Reads that back. Only `z` is required, and null leaves the default, or NaN in a list.
/// Throws FileError.
PIPG_API Result load_result(const std::string& path);

}  // namespace pipg::formats
