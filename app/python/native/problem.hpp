#pragma once

#include <memory>

#include "bindings.hpp"
#include "pipg/file.hpp"

namespace pipg::python {

/// A problem as it was read and checked. It never changes, so results may share it.
struct Problem {
  std::shared_ptr<const formats::ProblemFile> file;

  bool is_mpc() const { return std::holds_alternative<MpcProblem>(file->problem); }
  /// Throws FileError for a conic problem.
  const MpcProblem& mpc() const;
  std::string title() const;

  /// Gives a solver's complaint the file and the line.
  template <typename Work>
  auto located(const Work& work) const {
    try {
      return work();
    } catch (const InvalidInput& error) {
      throw file->locate(error);
    }
  }
};

/// With the entries of the dict, which has the keys of pipg.Settings, and checked.
Settings changed_settings(Settings settings, const nb::dict& changes);

}  // namespace pipg::python
