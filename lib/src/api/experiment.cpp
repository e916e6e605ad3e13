#include <exception>
#include <mutex>
#include <random>

#include "conic/validate.hpp"
#include "methods/published/methods.hpp"
#include "pipg/published.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pipg::published {
namespace {

constexpr Index kMostTrials = 1'000'000;
constexpr Index kMostIterations = 10'000'000;
constexpr Index kMostThreads = 1024;

// One method's measurements, with a row for each trial and a column for each iteration.
struct Samples {
  Matrix optimality;
  Matrix feasibility;
  Matrix projections;
};

StartingPoint draw_start(const ConicProblem& problem, Index seed, Index trial) {
  std::seed_seq seeds{seed, seed >> 32U, trial};
  std::mt19937_64 engine(seeds);
  std::normal_distribution<double> normal;
  const auto draw = [&](Index size) {
    return Vector(Vector::NullaryExpr(size, [&] { return normal(engine); }));
  };
  return {draw(problem.p.size()), draw(problem.g.size()), draw(problem.g.size())};
}

void run_trial(const ConicProblem& problem, const Constants& constants, const VectorView& optimum,
               const Experiment& experiment, Index trial, std::vector<Samples>& samples) {
  SaddleProblem saddle(problem);
  const StartingPoint start = draw_start(problem, experiment.seed, trial);
  const double size = optimum.squaredNorm() > 0 ? optimum.squaredNorm() : 1;
  const auto relative = [&](double error) { return std::isnan(error) ? kInfinity : error / size; };
  for (std::size_t m = 0; m < samples.size(); ++m) {
    const auto algorithm = make_algorithm(experiment.methods[m], saddle, constants, start);
    saddle.projections_onto_d = 0;
    for (Index k = 0; k <= experiment.iterations; ++k) {
      if (k > 0) algorithm->step();
      const Vector& for_optimality = experiment.settings.average ? algorithm->z_bar : algorithm->z;
      const Vector& for_feasibility =
          experiment.settings.average ? algorithm->z_tilde : algorithm->z;
      samples[m].optimality(trial, k) = relative((for_optimality - optimum).squaredNorm());
      samples[m].feasibility(trial, k) = relative(saddle.infeasibility(for_feasibility));
      samples[m].projections(trial, k) = static_cast<double>(saddle.projections_onto_d);
    }
  }
}

Spread spread_of(const Matrix& samples, const std::vector<Index>& trials, Index iteration) {
  Vector values = samples(trials, iteration);
  std::sort(values.begin(), values.end());
  const Index count = values.size();
  return {values[0], (values[(count - 1) / 2] + values[count / 2]) / 2, values[count - 1]};
}

std::vector<Method> usable_methods(const Constants& constants) {
  std::vector<Method> methods;
  for (int k = static_cast<int>(Method::kPipgConstant); k <= static_cast<int>(Method::kAdmm); ++k) {
    const auto method = static_cast<Method>(k);
    if (constants.mu > 0 || !needs_strong_convexity(method)) methods.push_back(method);
  }
  return methods;
}

// Checks both, and writes into the experiment what it left open.
Constants complete(ConicProblem& problem, Experiment& experiment) {
  validate(problem);
  require_between("trials", experiment.trials, 1, kMostTrials);
  require_between("iterations", experiment.iterations, 1, kMostIterations);
  require_between("threads", experiment.threads, 0, kMostThreads);
  const Constants constants = find_constants(problem, experiment.settings);
  experiment.settings.mu = constants.mu;
  experiment.settings.lambda = constants.lambda;
  experiment.settings.sigma = constants.sigma;
  if (experiment.methods.empty()) experiment.methods = usable_methods(constants);
  for (const Method method : experiment.methods) {
    if (!is_published(method))
      Where("methods").fail(std::string("expected published methods, found ") + to_string(method));
    require_usable(method, constants);
  }
  return constants;
}

}  // namespace

Experiment plan_experiment(ConicProblem problem, Experiment experiment) {
  complete(problem, experiment);
  return experiment;
}

std::vector<MethodErrors> run_experiment(ConicProblem problem, const VectorView& optimum,
                                         Experiment experiment) {
  const Constants constants = complete(problem, experiment);
  require_vector("optimum", optimum, problem.p.size());
  const Matrix blank(experiment.trials, experiment.iterations + 1);
  std::vector<Samples> samples(experiment.methods.size(), {blank, blank, blank});
  std::vector<Index> done;
  done.reserve(experiment.trials);
  std::atomic<bool> stopped = false;
  std::exception_ptr failure;
  std::mutex reporting;  // The lock of `omp critical` is global, and a fork would copy it held.
#pragma omp parallel for num_threads(thread_count(experiment.threads)) schedule(dynamic)
  for (Index trial = 0; trial < experiment.trials; ++trial) {
    if (stopped) continue;
    try {
      run_trial(problem, constants, optimum, experiment, trial, samples);
      const std::scoped_lock lock(reporting);
      done.push_back(trial);
      if (experiment.progress && !experiment.progress(std::ssize(done), experiment.trials))
        stopped = true;
    } catch (...) {
      if (!stopped.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);

  std::vector<MethodErrors> errors;
  for (std::size_t m = 0; m < samples.size(); ++m) {
    errors.push_back({experiment.methods[m], {}});
    for (Index k = 0; k <= experiment.iterations; ++k) {
      errors.back().by_iteration.push_back({spread_of(samples[m].optimality, done, k),
                                            spread_of(samples[m].feasibility, done, k),
                                            spread_of(samples[m].projections, done, k).median});
    }
  }
  return errors;
}

}  // namespace pipg::published
