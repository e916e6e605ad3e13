// Times each warm step of a disturbed closed loop against a cold set-up and solve of that sample.
#include <cstdio>
#include <utility>

#include "benchmarks/timing.hpp"
#include "mpc/linear_systems/discretize.hpp"
#include "pipg/file.hpp"
#include "pipg/solver.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

constexpr int kSteps = 200;

// The rows and bounds that hold the plan back.
std::vector<bool> active_rows(const Result& result) {
  std::vector<bool> active;
  for (const double w : result.w) active.push_back(std::abs(w) > 1e-6);
  return active;
}

bool compare_starts(const std::string& name, double noise) {
  MpcProblem problem = formats::load_problem(PIPG_SOURCE_DIR "/examples/" + name + ".yaml").mpc();
  Dynamics plant = problem.dynamics;
  discretize(plant, problem.dt);
  MpcSolver controller(problem);
  Random random(1);
  std::vector<MpcProblem> samples;
  std::vector<double> warm;
  std::vector<bool> last_active;
  int changes = 0;
  for (int sample = 0; sample < kSteps; ++sample) {
    const Result* result = nullptr;
    warm.push_back(seconds_per_call(1, [&] { result = &controller.step(problem.x0); }));
    if (result->status != Status::kSolved) return false;
    const std::vector<bool> active = active_rows(*result);
    changes += static_cast<int>(active != std::exchange(last_active, active));
    samples.push_back(problem);
    problem.x0 = plant.A.at(0) * problem.x0 + plant.B.at(0) * controller.input() + plant.h.at(0) +
                 noise * random.vector(problem.x0.size());
    problem.u_previous = controller.input();
    auto& references = problem.cost.x_ref.entries;
    if (references.size() > 1) references.erase(references.begin());
  }
  std::vector<double> cold;
  for (MpcProblem& sample : samples) {
    const Result result = MpcSolver(std::move(sample)).solve();
    cold.push_back(result.setup_seconds + result.solve_seconds);
  }
  const double ratio = median_of(cold) / median_of(warm);
  std::printf("| %s | %.2f | %d | %.1f | %.1f | %.1f |\n", name.c_str(), noise, changes,
              1e6 * median_of(warm), 1e6 * median_of(cold), ratio);
  return ratio >= 5;
}

}  // namespace
}  // namespace pipg::test

int main() {
  std::printf(
      "| plant | noise | steps of 200 that change the active rows | warm, us | cold, us | ratio "
      "|\n|---|---|---|---|---|---|\n");
  using pipg::test::compare_starts;
  const bool met = compare_starts("masses", 0.2);
  return compare_starts("quadrotor", 0.05) && met ? 0 : 1;
}
