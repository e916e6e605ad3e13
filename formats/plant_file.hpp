#pragma once

#include "pipg/closed_loop.hpp"
#include "problem_file.hpp"

namespace pipg::formats {

struct SimulatedPlant {
  Plant plant;
  Vector state;                         ///< At the start.
  std::vector<std::string> names;       ///< Of its states, but for internal ones at the end.
  std::vector<Index> model_states;      ///< Where the model's lie among them.
  std::vector<std::string> data_files;  ///< As a ProblemFile has them.
  MpcProblem problem;                   ///< Only its plant.
  Sensors sensors;  ///< Only for an estimator whose measurements are expressions.
};

/// Throws FileError unless this key, or KEY=VALUE, belongs to a plant.
void require_plant_key(std::string_view assignment, const std::string& origin);

/// The plant to simulate an MPC problem against: the dynamics of the file at `path`, or with no
/// path the problem's own, after KEY=VALUE overrides. Throws FileError.
SimulatedPlant read_plant(const ProblemFile& file, const std::string& path,
                          const std::vector<std::string>& assignments);

}  // namespace pipg::formats
