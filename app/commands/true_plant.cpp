#include "commands/true_plant.hpp"

#include <fmt/format.h>

#include <random>

#include "output/file_clashes.hpp"
#include "output/messages.hpp"
#include "plant_file.hpp"
#include "results/column_names.hpp"
#include "results/further_columns.hpp"
#include "tables/table.hpp"

namespace pipg::app {
namespace {

// Over the plant's states, from values for all of those or for the model's.
Matrix over_plant(const Matrix& rows, const formats::SimulatedPlant& plant) {
  const bool is_of_model = rows.cols() == std::ssize(plant.model_states);
  Matrix wide = Matrix::Zero(rows.rows(), rows.cols() > 0 ? plant.state.size() : 0);
  for (Index j = 0; j < rows.cols(); ++j)
    wide.col(is_of_model ? plant.model_states[j] : j) = rows.col(j);
  return wide;
}

Matrix read_disturbances(const std::string& path, const MpcProblem& problem,
                         const formats::SimulatedPlant& plant) {
  if (path.empty()) return {};
  const formats::Source source = formats::read_source(path);
  formats::Warnings warnings;
  const formats::Table table(source, formats::DecimalMark::kDetect, warnings);
  const Index modelled = std::ssize(plant.model_states);
  const bool is_wide =
      std::ssize(plant.names) > modelled && table.series_width() == std::ssize(plant.names);
  const Matrix rows = table.series(is_wide ? plant.names : formats::state_names(problem),
                                   formats::Table::Samples::kBeforeLast);
  for (const std::string& warning : warnings) warn(warning);
  if ((is_wide || rows.cols() == modelled) && rows.allFinite()) return over_plant(rows, plant);
  throw formats::FileError(
      path, 0,
      fmt::format("expected rows of {} finite numbers, found {} columns", modelled, rows.cols()));
}

class Noise {
 public:
  /// The text has one deviation, or `count`, or `other_count`.
  Noise(const std::string& flag, const std::string& text, Index count, Index other_count,
        std::uint64_t seed)
      : engine_(seed) {
    if (text.empty()) return;
    try {
      deviations = formats::parse_numbers(text);
    } catch (const std::invalid_argument& error) {
      throw UsageError(flag + ": " + error.what());
    }
    if (deviations.size() == 1) deviations = Vector::Constant(count, deviations[0]);
    if ((deviations.size() == count || deviations.size() == other_count) &&
        deviations.minCoeff() >= 0)
      return;
    throw UsageError(fmt::format("{}: expected 1 or {} deviations of at least 0, found {}", flag,
                                 count, formats::quote(text)));
  }

  void add_to(Vector& values) {
    for (Index i = 0; i < deviations.size(); ++i) values[i] += deviations[i] * normal_(engine_);
  }

  Vector deviations;

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace

TruePlant::TruePlant(const formats::ProblemFile& file, const Options& options) {
  const auto& problem = std::get<MpcProblem>(file.problem);
  formats::SimulatedPlant plant =
      formats::read_plant(file, options.plant, options.plant_assignments);
  require_no_clash(outputs_of(options), inputs_of(options, plant.data_files));
  const std::uint64_t seed = options.seed.value_or(1);
  Noise noise("--noise", options.noise, std::ssize(plant.model_states), std::ssize(plant.names),
              seed);
  noise.deviations = over_plant(noise.deviations.transpose(), plant).transpose();
  // The sensors have numbers of their own, so that their noise leaves the plant's as it was.
  const Index seen = std::ssize(formats::measurement_names(problem));
  loop.sensor = [errors =
                     Noise("--measurement-noise", options.measurement_noise, seen, seen, ~seed)](
                    Index /*step*/, Vector& measured) mutable { errors.add_to(measured); };
  loop.plant = [undisturbed = plant.plant,
                pushes = read_disturbances(options.disturbance, problem, plant),
                noise](Index step, const Vector& state, const Vector& input) mutable {
    Vector next = undisturbed(step, state, input);
    if (step < pushes.rows()) next += pushes.row(step).transpose();
    noise.add_to(next);
    return next;
  };
  truth = formats::with_plants_values(problem, plant.problem);
  loop.measure = plant.sensors;
  loop.settings = file.settings;
  loop.plant_state = plant.state;
  loop.model_states = plant.model_states;
  for (Index i = 0; i < std::ssize(plant.names); ++i) {
    if (std::count(plant.model_states.begin(), plant.model_states.end(), i) > 0) continue;
    hidden_states.push_back(i);
    hidden_names.push_back(plant.names[i]);
  }
}

}  // namespace pipg::app
