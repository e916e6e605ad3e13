#include "codegen/nonlinear/design.hpp"

namespace pipg::codegen::nonlinear {
namespace {

constexpr Index kRoundsToConverge = 500;
constexpr Index kNewtonStepsOfRound = 100;
constexpr Index kPipgIterationsOfRound = 20'000;
// An unfinished subproblem still gives a step, and the next one goes on from its multipliers.
constexpr Index kPipgIterationsOfSearchRound = 2000;
constexpr Index kLargestCap = 2'000'000'000;

}  // namespace

Design::Design(MpcProblem problem, CodeOptions given)
    : options(std::move(given)),
      run(std::move(problem), std::max<std::int64_t>(options.rounds, 1)),
      model(make_board_model(run.problem, options.live, run.lqr)),
      sizing(model, run, options.single_precision),
      code(model, options.single_precision),
      functions(
          write_model_functions(model, sizing, run.filter.measurement_noise, uses_pipg(), code)) {}

std::vector<std::string> Design::warnings() const {
  std::vector<std::string> all = run.warnings;
  all.insert(all.end(), sizing.warnings.begin(), sizing.warnings.end());
  return all;
}

Index Design::most_rounds() const {
  return must_converge() ? kRoundsToConverge : std::clamp<Index>(options.rounds, 1, kLargestCap);
}

Index Design::iterations_of_round() const {
  if (!uses_pipg()) return kNewtonStepsOfRound;
  return model.has_free_duration ? kPipgIterationsOfSearchRound : kPipgIterationsOfRound;
}

Index Design::most_iterations() const {
  return std::min<Index>(
      options.max_iterations > 0 ? options.max_iterations : most_rounds() * iterations_of_round(),
      kLargestCap);
}

Index Design::set_entries() const {
  Index count = 0;
  for (const BoardModel::RoundSet& set : model.round_sets) count += set.size;
  return count;
}

Index Design::barrier_of_set(Index set) const {
  const auto numbers = [](Index cone_size) { return 5 + 4 * cone_size; };
  Index place = 2 * (scalars() - first_bounded()) * numbers(1);
  for (Index k = 0; k < set; ++k) place += numbers(model.round_sets[k].size + 1);
  return place;
}

Index Design::weights() const {
  Index count = scalars();
  for (const BoardModel::RoundSet& set : model.round_sets) count += set.size * set.size;
  return count;
}

Index Design::series_entries() const {
  Index count = 0;
  for (const BoardModel::Series& series : model.series) count += std::ssize(series.variables);
  return count;
}

Index Design::live_entries() const {
  Index count = 0;
  for (const LiveTerms::Parameter& parameter : model.live) count += std::ssize(parameter.entries);
  return count;
}

}  // namespace pipg::codegen::nonlinear
