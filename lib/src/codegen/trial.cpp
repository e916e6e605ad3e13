// Compiles the runtime into the library, with a model that is known only at run time.
#include "codegen/trial.hpp"

#include <cmath>
#include <cstring>

#define MODEL (s->design->model)
#define GROUPS (s->design->groups.data())
#define INDICES (s->design->indices.data())
#define NUMBERS (s->numbers)
#define ROOT_OF std::sqrt
#define SIZE_OF std::abs

namespace pipg::codegen {
namespace {

template <typename Real>
struct HostedSolver {
  const Design* design;
  const Real* numbers;
  Real* reals;
  int* integers;
  std::array<const Real*, SERIES_COUNT> series;
};

namespace in_single {
using real = float;
using solver = HostedSolver<real>;
#include "codegen/runtime/all.inc"
}  // namespace in_single

namespace in_double {
using real = double;
using solver = HostedSolver<real>;
#include "codegen/runtime/all.inc"  // NOLINT(readability-duplicate-include)
}  // namespace in_double

template <typename Real>
TrialOutcome try_in(const Design& design, const NominalLoop& nominal, Index budget) {
  using in_double::replace_previous_input, in_double::run_sample, in_double::start_loop;
  using in_single::replace_previous_input, in_single::run_sample, in_single::start_loop;
  const auto rounded = [](ConstSpan values) {
    return std::vector<Real>(values.begin(), values.end());
  };
  const std::vector<Real> numbers = rounded(design.numbers);
  std::vector<Real> reals(design.reals);
  std::vector<int> integers(design.integers);
  std::vector<Real> input(design.model.nu);
  HostedSolver<Real> solver{&design, numbers.data(), reals.data(), integers.data(), {}};
  start_loop(&solver);
  TrialOutcome outcome;
  for (const NominalLoop::Step& step : nominal.steps) {
    const Index left = budget + 1 - outcome.iterations;
    integers[INT_MOST_ITERATIONS] =
        static_cast<int>(std::min<Index>(design.model.most_iterations, left));
    const int status = run_sample(&solver, rounded(step.seen).data(), input.data());
    outcome.iterations += integers[INT_ITERATIONS];
    if (outcome.iterations > budget) break;
    replace_previous_input(&solver, rounded(step.input).data());
    if (step.status != Status::kSolved) continue;
    outcome.failures += status != 0 ? 1 : 0;
    for (Index i = 0; status == 0 && i < step.input.size(); ++i)
      outcome.error = std::max(
          outcome.error, std::abs(input[i] - step.input[i]) / nominal.ranges[design.model.nx + i]);
  }
  return outcome;
}

}  // namespace

TrialOutcome run_trial(const Design& design, const NominalLoop& nominal, Index budget) {
  return (design.is_single ? try_in<float> : try_in<double>)(design, nominal, budget);
}

}  // namespace pipg::codegen
