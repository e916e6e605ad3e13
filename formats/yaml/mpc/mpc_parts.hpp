// The parts of an MPC file, each read into the problem that holds what came before it.
#pragma once

#include "yaml/stages.hpp"

namespace pipg::formats {

struct PlantSize {
  Index nx = 0;
  Index nu = 0;
  bool is_transfer = false;
};

inline std::optional<Index> count_of(const std::vector<std::string>& names) {
  return names.empty() ? std::nullopt : std::optional(std::ssize(names));
}

/// Reads `dynamics`, `disturbances` and `d`. The names of the states and inputs help to settle the
/// sizes, and so does the number of states if it is known, or else x0.
PlantSize read_plant_keys(const Fields& top, std::optional<Index> states, VectorValue* x0,
                          MpcProblem& problem);

/// Until realize() the outputs stand for the states, so `nx` counts the outputs.
PlantSize read_transfer(const Value& rows, MpcProblem& problem);
/// For the root, `cost` or `constraints` beside transfer functions.
void refuse_state_keys(const Value& map);
/// Gives a whole problem with transfer functions its states.
void realize(const Value& root, MpcProblem& problem);

/// In the order of the states. If those have no names yet, they get the map's.
std::vector<std::string> read_equations(const Value& map, std::vector<std::string>& states);
std::vector<AlgebraicVariable> read_algebraic(const Value& map);
std::vector<LookupTable> read_tables(const Value& map);
std::vector<Unknown> read_unknowns(const Value& map);
/// Reads `define` and `tables`, and keeps the parameters.
void read_definitions(const Fields& top, MpcProblem& problem);
/// Reads `dt`, `times` or `duration`, after the dynamics.
void read_sample_time(const Fields& top, MpcProblem& problem);
std::vector<Relation> read_relations(const std::optional<Value>& list, const MpcProblem& problem);
Guess read_guess(const Value& value, const MpcProblem& problem);

/// A file without `phases`, or one phase's keys laid over the file's. `states` are the default
/// names.
MpcProblem read_single_phase(const Value& root, const std::vector<std::string>& states);
MpcProblem read_phases(const Value& root, const Value& list);

void read_timing(const Fields& fields, const MpcProblem& problem, std::optional<StageRange>& stages,
                 std::optional<StageRange>& steps);
SoftDistance read_soft_distance(const Value& soft);
void read_constraints(const Value& value, PlantSize size, MpcProblem& problem);
std::vector<NormCost> read_norms(const Value& list, PlantSize size, const MpcProblem& problem);
void read_estimator(const Value& value, PlantSize size, MpcProblem& problem);

/// While this lives, the lists that are read move on only from that sample.
class Lag {
 public:
  Lag(const Value& value, Index sample) : context_(value.context()) { context_.lag = sample; }
  Lag(const Lag&) = delete;
  Lag& operator=(const Lag&) = delete;
  ~Lag() { context_.lag = 0; }

 private:
  ReadingContext& context_;
};

/// Without a previous input, the first sample has no change of input.
inline Index lag_of_rates(const MpcProblem& problem) {
  return problem.u_previous.size() > 0 ? 0 : 1;
}

}  // namespace pipg::formats
