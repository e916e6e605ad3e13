#pragma once

#include "pipg/mpc.hpp"
#include "pipg/settings.hpp"
#include "yaml/value.hpp"

namespace pipg::formats {

/// The keys of one kind of problem, with those that every kind has.
inline Words with_common_keys(Words keys) {
  keys.insert(keys.end(), {"kind", "version", "name", "settings", "parameters", "$schema"});
  return keys;
}

Settings read_settings(const Value& value);

/// Fills an empty problem in place: Eigen 3.4 copies a sparse matrix that is moved.
void read_conic(const Value& root, ConicProblem& problem);
MpcProblem read_mpc(const Value& root);
/// Whether the plant's named states include all the model's.
bool has_states_of(const MpcProblem& plant, const MpcProblem& model);
/// Reads only a plant: its dynamics and disturbances, `dt`, and the names of its states, which a
/// linear one keeps only if they include all the model's. The model gives the default of `dt`, and
/// for expressions those of `inputs` and `disturbances`.
MpcProblem read_dynamics(const Value& root, const MpcProblem& model);

}  // namespace pipg::formats
