#pragma once

#include "problem_file.hpp"

namespace pipg::app {

/// The file's problem as a conic one. An MPC problem is transcribed into `storage`.
inline const ConicProblem& conic_form(const formats::ProblemFile& file, ConicProblem& storage) {
  if (const auto* conic = std::get_if<ConicProblem>(&file.problem)) return *conic;
  return storage = transcribe(std::get<MpcProblem>(file.problem));
}

}  // namespace pipg::app
