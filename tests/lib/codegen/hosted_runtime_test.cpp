// The runtime of generated C, run in this process, against the desktop solver.
#include "codegen/hosted_runtime.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <iterator>
#include <sstream>

#include "codegen/designer.hpp"
#include "codegen/trial.hpp"
#include "mpc/problem/validate.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/file.hpp"
#include "support/files.hpp"
#include "support/random.hpp"
#include "support/random_controllers.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

constexpr int kSolvedCode = 0;
constexpr int kInfeasibleCode = 3;

MpcProblem validated(MpcProblem problem) {
  validate(problem);
  return problem;
}

// One controller, on the board and on the desktop.
struct Pair {
  explicit Pair(MpcProblem given, const CodeOptions& options = {})
      : problem(validated(std::move(given))),
        nominal(problem),
        design(design_controller(problem, nominal, options)),
        board(codegen::HostedController::of(design)),
        desktop(problem, {.tol = 1e-9, .max_iterations = 20'000}),
        input(design.model.nu) {}

  MpcProblem problem;
  codegen::NominalLoop nominal;
  codegen::Design design;
  std::unique_ptr<codegen::HostedController> board;
  MpcSolver desktop;
  Vector input;  ///< The board's.
};

// The state, and then the previous input.
Vector numbers_in(std::string line) {
  std::ranges::replace_if(
      line, [](char c) { return c == ',' || c == '[' || c == ']'; }, ' ');
  line.erase(line.find("u_previous="), std::string_view("u_previous=").size());
  std::istringstream words(line);
  const std::vector<double> numbers{std::istream_iterator<double>(words), {}};
  return Eigen::Map<const Vector>(numbers.data(), std::ssize(numbers));
}

// Returns how many it solves, and fails for any false status.
int count_solved(const ControllerCase& given) {
  Pair pair(mpc_from(given.yaml));
  std::istringstream lines(given.samples);
  int solved = 0;
  for (std::string line; std::getline(lines, line);) {
    INFO(line);
    const Vector numbers = numbers_in(line);
    const Vector state = numbers.head(pair.design.model.nx);
    const Vector previous = numbers.tail(pair.design.model.nu);
    pair.board->set_previous_input(previous);
    pair.desktop.set_previous_input(previous);
    const int status = pair.board->step(state, pair.input);
    CHECK(status != kInfeasibleCode);
    if (pair.desktop.step(state).status != Status::kSolved || status != kSolvedCode) continue;
    ++solved;
    for (Index i = 0; i < previous.size(); ++i) {
      const double expected = pair.desktop.input()[i];
      CHECK(std::abs(pair.input[i] - expected) <
            0.01 * std::max(given.ranges[i], std::abs(expected)));
    }
  }
  return solved;
}

TEST_CASE("single precision solves 99% of the steps from states 30 times as far out as x0") {
  const int controllers = unless_sanitized(100, 3);
  const int samples = unless_sanitized(100, 10);
  int solved = 0;
  for (int seed = 0; seed < controllers; ++seed) {
    INFO("seed " << seed);
    solved += count_solved(far_controller(seed, samples));
  }
  MESSAGE(solved << " of " << controllers * samples << " solved");
  CHECK(100 * solved >= 99 * controllers * samples);
}

// The board closes the loop, and the desktop follows it.
void check_loop(Pair& pair, Index samples, double accuracy) {
  const Plant plant = plant_of(pair.problem);
  const Vector ranges = pair.nominal.ranges.tail(pair.input.size());
  Vector x = pair.problem.x0;
  for (Index k = 0; k < samples; ++k) {
    INFO("sample " << k);
    REQUIRE(pair.board->step(x, pair.input) == kSolvedCode);
    if (pair.desktop.step(x).status == Status::kSolved) {
      const Vector sizes = ranges.cwiseMax(pair.input.cwiseAbs());
      CHECK(distance(pair.input.cwiseQuotient(sizes), pair.desktop.input().cwiseQuotient(sizes)) <=
            accuracy);
    }
    pair.desktop.set_previous_input(pair.input);
    x = plant(k, x, pair.input);
  }
}

TEST_CASE("single precision solves every sample of the boards' loops") {
  // The chain's optimal loop runs away, and after 46 samples its state is absurd.
  for (const auto& [name, samples] : {std::pair("blocks_and_soft_input_limit", 60),
                                      {"chain_of_integrators_in_spread_units", 40},
                                      {"heavy_terminal_weight", 120},
                                      {"motor_currents", 60},
                                      {"soft_wall_and_thrust_ball", 60}}) {
    const std::string path =
        std::string(PIPG_SOURCE_DIR "/tests/app/boards/").append(name).append(".yaml");
    INFO(path);
    Pair pair(formats::load_problem(path).mpc());
    check_loop(pair, unless_sanitized(samples, 5), 2e-3);
  }
}

TEST_CASE("a generated controller follows a shrinking horizon to its end, and then refuses") {
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    Pair pair(mpc_from(R"(kind: mpc
horizon: 12
shrinking_horizon: true
x0: [4, 0]
dynamics: {discrete: {A: [[1, 0.5], [0, 1]], B: [[0.125], [0.5]]}}
cost: {Q: 0.1, R: {per_stage: [1, 2, 1]}, input_rate: 0.3, terminal: 50}
constraints:
  input_set: [{box: {lower: -0.7, upper: 0.7}}]
  terminal_set: [{box: {lower: -0.2, upper: 0.2}}]
  linear: [{C: [[0, 1]], lower: -0.9, stages: [2, 6]}]
)"),
              {.method = method});
    check_loop(pair, 12, 2e-3);
    CHECK(pair.board->step(pair.problem.x0, pair.input) == 2);
    CHECK(std::abs(pair.input[0]) <= 0.7);
  }
}

TEST_CASE("single precision flies the examples with cones, norms and a shrinking horizon") {
  for (const char* name : {"landing", "rendezvous"}) {
    INFO(std::string(name));
    Pair pair(example(name));
    // In the last samples too few inputs are left to make up for rounding.
    check_loop(pair, unless_sanitized<Index>(pair.problem.horizon - 3, 1), 2e-3);
  }
}

TEST_CASE("the board's active set and the desktop's make the same plan at every step") {
  // The short horizon has a table of responses, and the long one has sweeps.
  for (const Index horizon : {8, 30}) {
    MpcProblem problem = example("masses");
    problem.horizon = horizon;
    problem.cost.R = 0.01 * Matrix::Identity(4, 4);
    Pair pair(problem, {.single_precision = false});
    CHECK((pair.design.model.responses > 0) == (horizon == 8));
    const Plant plant = plant_of(pair.problem);
    Random random(1);
    Vector x = pair.problem.x0;
    Index changes = 0;
    for (Index k = 0; k < unless_sanitized(40, 4); ++k) {
      INFO("horizon " << horizon << ", sample " << k);
      const Result& result = pair.desktop.step(x);
      REQUIRE(result.status == Status::kSolved);
      REQUIRE(pair.board->step(x, pair.input) == kSolvedCode);
      const Vector planned = pair.board->planned_inputs();
      CHECK(distance(planned, result.z.segment(horizon * x.size(), planned.size())) < 1e-6);
      CHECK(pair.board->iterations() < pair.design.model.active_set_iterations);
      changes += pair.board->iterations();
      x = plant(k, x, pair.input) + 0.1 * random.vector(x.size());
    }
    CHECK(changes > unless_sanitized(20, 0));
  }
}

TEST_CASE("the trial starts from states all over the limits, and counts what becomes of them") {
  // From 2 on, no input keeps the state below 3.
  const Pair pair(mpc_from(R"(kind: mpc
horizon: 1
x0: [0.9]
dynamics: {discrete: {A: [[2]], B: [[1]]}}
cost: {Q: 1, R: 0.01}
constraints: {input_set: [{box: {lower: -1, upper: 9}}], state_set: [{box: {lower: 0, upper: 3}}]}
)"));
  const auto beyond =
      std::ranges::count_if(pair.nominal.steps, [](const auto& step) { return step.seen[0] > 2; });
  const codegen::TrialOutcome outcome = run_trial(pair.design, pair.nominal, 100'000);
  CHECK(beyond > 10);
  CHECK(outcome.infeasible == beyond);
  CHECK(outcome.solved == 75 - beyond);
  CHECK_CONTAINS(pair.design.trial, std::to_string(beyond) + " infeasible and 0 failed");
}

}  // namespace
}  // namespace pipg::test
