#include "arrays.hpp"
#include "fields.hpp"
#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/plot.hpp"
#include "problem.hpp"
#include "results/further_columns.hpp"
#include "results/shown_outputs.hpp"
#include "runner.hpp"

namespace pipg::python {
namespace {

// Holds no reference: the caller's argument outlives the loop.
Plant plant_calling(nb::handle function) {
  return [function](Index step, const Vector& state, const Vector& input) {
    const nb::gil_scoped_acquire acquire;
    return Vector(Doubles(function(step, to_array(state), to_array(input))).entries());
  };
}

void add_column(const char* name, const Matrix& columns, Index step, Vector& values) {
  if (step >= columns.cols()) return;
  if (columns.rows() > values.size()) throw InvalidInput(name, "does not fit the problem's sizes");
  values.head(columns.rows()) += columns.col(step);
}

LoopOptions loop_options(const Problem& problem, nb::handle plant, nb::handle pushes,
                         nb::handle errors) {
  LoopOptions options;
  if (nb::isinstance<Problem>(plant)) {
    const auto& other = nb::cast<const Problem&>(plant);
    options.plant = other.located([&] { return plant_of(other.mpc()); });
    options.plant_state = other.mpc().x0;
    if (formats::count_shown_states(other.mpc()) != formats::count_shown_states(problem.mpc()) ||
        count_inputs(other.mpc()) != count_inputs(problem.mpc()))
      throw InvalidInput("plant", "expected as many states and inputs as the model has");
    if (const auto& estimator = problem.mpc().estimator;
        estimator && !estimator->measurements.empty())
      options.measure = other.located([&] { return sensors_of(problem.mpc(), other.mpc()); });
  } else {
    options.plant = plant_calling(plant);
    options.plant_state = problem.mpc().x0.head(formats::count_shown_states(problem.mpc()));
  }
  options.plant = [undisturbed = options.plant, columns = Matrix(Doubles(pushes).transposed())](
                      Index step, const Vector& state, const Vector& input) {
    Vector next = undisturbed(step, state, input);
    add_column("plant", columns, step, next);
    return next;
  };
  options.sensor = [columns = Matrix(Doubles(errors).transposed())](Index step, Vector& seen) {
    add_column("measurement_noise", columns, step, seen);
  };
  return options;
}

struct LoopRecord {
  std::vector<Sample> samples;
  Vector last_state;
  Scorecard score;
  std::vector<Conflict> conflicts;
};

LoopRecord run_loop(ClosedLoop& loop, Index steps, const Runner& runner) {
  LoopRecord record;
  bool is_explained = false;
  while (std::ssize(record.samples) < steps && loop.state().allFinite() && !loop.has_ended() &&
         !runner.is_interrupted()) {
    const Sample& sample = record.samples.emplace_back(loop.step());
    if (is_infeasible(sample.status) && !std::exchange(is_explained, true))
      record.conflicts = loop.conflicts();
  }
  record.last_state = loop.state();
  record.score = loop.scorecard();
  return record;
}

Plan applied_plan(const LoopRecord& record, const MpcProblem& problem) {
  const std::vector<Sample>& samples = record.samples;
  const Index applied =
      std::ssize(samples) - (!samples.empty() && !samples.back().is_applied ? 1 : 0);
  const Index shown = formats::count_shown_states(problem);
  Plan plan{Matrix(shown, applied + 1), Matrix(count_inputs(problem), applied)};
  for (Index t = 0; t < applied; ++t) {
    plan.states.col(t) = samples[t].state.head(shown);
    plan.inputs.col(t) = samples[t].input;
  }
  plan.states.col(applied) = record.last_state.head(shown);
  return plan;
}

nb::dict loop_fields(const LoopRecord& record, const MpcProblem& problem) {
  const std::vector<Sample>& samples = record.samples;
  const Index count = std::ssize(samples);
  Matrix estimates(count > 0 ? formats::shown_estimates(problem, samples[0].estimate).size() : 0,
                   count);
  Vector iterations(count);
  Vector seconds(count);
  nb::list statuses;
  for (const Sample& sample : samples) {
    estimates.col(sample.step) = formats::shown_estimates(problem, sample.estimate);
    iterations[sample.step] = static_cast<double>(sample.iterations);
    seconds[sample.step] = sample.seconds;
    statuses.append(to_string(sample.status));
  }
  nb::dict fields;
  fields["estimates"] = to_rows(estimates);
  fields["statuses"] = statuses;
  fields["iterations"] = to_array(iterations).attr("astype")("int64");
  fields["solve_seconds"] = to_array(seconds);
  fields["cost"] = record.score.cost;
  fields["worst_violation"] = record.score.worst_violation;
  fields["worst_constraint"] = record.score.worst_constraint;
  fields["worst_step"] = record.score.worst_step;
  fields["conflicts"] = conflict_fields(record.conflicts);
  return fields;
}

nb::dict simulate(const Problem& problem, Index steps, nb::handle plant, nb::handle pushes,
                  nb::handle errors) {
  problem.located([&] { check_closed_loop(problem.mpc()); });
  Runner runner;
  LoopOptions options = loop_options(problem, plant, pushes, errors);
  options.settings = runner.watched(problem.file->settings);
  const auto record = std::make_shared<LoopRecord>();
  runner.run([&] {
    ClosedLoop loop = problem.located([&] { return ClosedLoop(problem.mpc(), options); });
    *record = run_loop(loop, steps, runner);
  });
  nb::dict fields = loop_fields(*record, problem.mpc());
  const MpcProblem& model = problem.mpc();
  const MpcProblem truth =
      nb::isinstance<Problem>(plant)
          ? formats::with_plants_values(model, nb::cast<const Problem&>(plant).mpc())
          : model;
  const Plan plan = applied_plan(*record, model);
  fields["states"] = to_rows(plan.states);
  fields["inputs"] = to_rows(plan.inputs);
  add_named_values(fields, truth, samples_of(model, plan));
  fields["_picture"] = Picture{[problem, record] {
    return formats::plot_loop(problem.title() + ": closed loop", problem.mpc(), record->samples,
                              record->last_state);
  }};
  return fields;
}

}  // namespace

void bind_simulate(nb::module_& module) { module.def("simulate", simulate); }

}  // namespace pipg::python
