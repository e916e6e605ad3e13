#pragma once

#include "options.hpp"
#include "pipg/closed_loop.hpp"
#include "problem_file.hpp"

namespace pipg::app {

/// What simulate runs the controller against: the plant, with its disturbances and its sensors.
struct TruePlant {
  TruePlant(const formats::ProblemFile& file, const Options& options);

  LoopOptions loop;
  // The states that the model lacks.
  std::vector<Index> hidden_states;
  std::vector<std::string> hidden_names;
  MpcProblem truth;  ///< The model, with the values that further columns take from the plant.
};

}  // namespace pipg::app
