#include <fmt/format.h>

#include "commands/commands.hpp"
#include "commands/conic_form.hpp"
#include "exit_code.hpp"
#include "interrupt.hpp"
#include "output/messages.hpp"
#include "output/plot_output.hpp"
#include "output/progress_line.hpp"
#include "pipg/published.hpp"
#include "pipg/solver.hpp"
#include "plots/plots.hpp"
#include "results/csv.hpp"
#include "results/json.hpp"
#include "tables/table.hpp"

namespace pipg::app {
namespace {

using published::Experiment;

constexpr double kReferenceTolerance = 1e-10;
constexpr Index kMostSamples = 50'000'000;

Experiment experiment_of(const ConicProblem& problem, const PublishedSettings& settings,
                         const Options& options) {
  for (const Method method : options.methods) {
    if (published::is_published(method)) continue;
    throw UsageError(
        fmt::format("--methods: expected published methods, such as pipg-constant, found {}",
                    to_string(method)));
  }
  Experiment experiment = published::plan_experiment(problem, {options.methods, settings});
  if (options.methods.empty() && experiment.settings.mu == 0)
    warn("f is not strongly convex, so the methods with varying steps are left out");
  experiment.trials = options.trials.value_or(experiment.trials);
  experiment.iterations = options.iterations.value_or(experiment.iterations);
  experiment.seed = options.seed.value_or(experiment.seed);
  experiment.threads = static_cast<int>(options.threads.value_or(0));
  if (experiment.trials * experiment.iterations * std::ssize(experiment.methods) > kMostSamples) {
    throw UsageError(
        fmt::format("expected trials x iterations x methods of at most {}", kMostSamples));
  }
  return experiment;
}

Vector read_reference(const std::string& path, Index size) {
  formats::Source source = formats::read_source(path);
  formats::Warnings unused;
  const std::size_t first = source.text.find_first_not_of(" \n");
  const bool is_json = first != std::string::npos && source.text[first] == '{';
  Vector z = is_json ? formats::read_warm_start(std::move(source)).z
                     : formats::Table(source, formats::DecimalMark::kDetect, unused).vector();
  if (z.size() == size && z.allFinite()) return z;
  throw formats::FileError(path, 0,
                           fmt::format("expected {} finite values of z, found {}", size, z.size()));
}

void summarize_errors(const std::vector<published::MethodErrors>& errors,
                      const PublishedSettings& used) {
  inform(fmt::format("mu {:.6g}, lambda {:.6g}, sigma {:.6g}; medians after the last iteration:",
                     used.mu.value_or(0), used.lambda.value_or(0), used.sigma.value_or(0)));
  inform("  method         error_opt  error_fea  projections");
  for (const auto& [method, by_iteration] : errors) {
    const published::IterationErrors& last = by_iteration.back();
    inform(fmt::format("  {:14} {:9.1e}  {:9.1e}  {:11.0f}", to_string(method),
                       last.optimality.median, last.feasibility.median, last.projections));
  }
}

}  // namespace

int run_compare(formats::ProblemFile& file, const Options& options) {
  if (const auto* mpc = std::get_if<MpcProblem>(&file.problem);
      mpc != nullptr && is_nonlinear(*mpc))
    throw UsageError("the published methods take no nonlinear problem; transcribe linearises one");
  ConicProblem storage;
  const ConicProblem& problem = conic_form(file, storage);
  Experiment experiment = experiment_of(problem, file.settings.published, options);
  Vector optimum;
  if (!options.reference.empty()) optimum = read_reference(options.reference, problem.p.size());
  const std::atomic<bool>& interrupted = catch_interrupts();
  PlotOutput plot(options.plot);
  Output output(options.output);
  if (options.reference.empty()) {
    const Result result =
        ConicSolver(problem, {.tol = kReferenceTolerance, .interrupt = &interrupted}).solve();
    if (result.status != Status::kSolved) {
      report_error(
          fmt::format("no optimum to compare with: the solve ended with {}; see --reference",
                      to_string(result.status)));
      return exit_code(result.status);
    }
    optimum = result.z;
  }

  ProgressLine progress;
  Index trials = 0;
  experiment.progress = [&](Index done, Index total) {
    if (progress.is_due()) progress.show(fmt::format("trial {} of {}", done, total));
    trials = done;
    return !interrupted;
  };
  const auto errors = published::run_experiment(problem, optimum, experiment);
  progress.clear();
  formats::write_comparison(output.stream(), errors);
  output.commit();
  if (plot.is_wanted())
    plot.write(formats::comparison_figure(
        fmt::format("{}: {} random starts", title_of(file), trials), errors));
  if (!output.reader_has_left()) summarize_errors(errors, experiment.settings);
  return interrupted ? exit_code(Status::kInterrupted) : 0;
}

}  // namespace pipg::app
