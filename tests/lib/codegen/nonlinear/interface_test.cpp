#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/loaded_controller.hpp"
#include "support/random.hpp"
#include "support/require.hpp"

namespace pipg::test {
namespace {

// Its parameters reach the equations, a derived one, a weight, a reference, a bound and a price.
const std::string kLivePendulum = R"(kind: mpc
horizon: 15
dt: 0.1
states: [angle, spin]
inputs: [torque]
parameters: {length: 1, pull: 9.81/length, care: 5, goal: [0.5, 0], most: 6, price: 2, idle: 1}
x0: [0, 0]
dynamics: {equations: {angle: spin, spin: torque - pull*sin(angle) - 0.1*spin}}
cost: {Q: {diag: [care, 0.5]}, R: 0.05, x_ref: goal, u_ref: 'pull*sin(goal[0])'}
constraints:
  input_set: [{box: {lower: -most, upper: most}}]
  path: [{expression: spin <= 0.4*length, soft: {linear: price}}]
)";

// Its input is 0.5 (x_ref - x) without limits, since it minimises (x + u - x_ref)^2 + u^2.
const std::string kOneUpdate = R"(kind: mpc
horizon: 1
inputs: [u]
parameters: {gain: 1, most: 3}
x0: [0]
dynamics: {updates: {x: x + gain*u}}
cost: {Q: 1, R: 1}
constraints: {input_set: [{box: {lower: -2, upper: most}}]}
)";

std::string refusal_of(const std::string& text, const std::vector<std::string>& assignments,
                       const CodeOptions& options = {}) {
  try {
    generate_code(std::get<MpcProblem>(parse(text, assignments).problem), options);
  } catch (const InvalidInput& error) {
    return std::string(error.path());
  }
  return "";
}

}  // namespace

TEST_CASE("live parameters of a nonlinear controller follow the desktop's") {
  const MpcProblem problem = mpc_from(kLivePendulum);
  LoadedController controller(problem, {.single_precision = false,
                                        .live = {"goal", "length", "care", "most", "price"},
                                        .rounds = 30});
  MpcSolver solver(problem, {.tol = 1e-9});
  Random random(3);
  for (int k = 0; k < 20; ++k) {
    const Vector values =
        vec({random.uniform(-1, 1), 0, random.uniform(0.5, 2), random.uniform(1, 20),
             random.uniform(2, 8), random.uniform(0.1, 5)});
    std::vector<std::string> assignments{"parameters.goal=[" + to_text(values[0]) + ", 0]"};
    for (Index i = 2; const std::string name : {"length", "care", "most", "price"})
      assignments.push_back("parameters." + name + '=' + to_text(values[i++]));
    solver.set_problem(std::get<MpcProblem>(parse(kLivePendulum, assignments).problem));
    REQUIRE(controller.set("parameters", values) == 0);
    // None of these may leave a trace.
    for (const auto& [place, bad] : {std::pair(2, double{NAN}), {3, -1.0}, {4, -1.0}, {5, -1.0}}) {
      Vector spoilt = 2 * values;
      spoilt[place] = bad;
      CHECK(controller.set("parameters", spoilt) == 2);
    }
    const Vector x = 0.3 * random.vector(2);
    REQUIRE(solver.step(x).status == Status::kSolved);
    REQUIRE(controller.step(x) == 0);
    CHECK(distance(controller.input, solver.input()) < 5e-3);
  }
}

TEST_CASE("the setters of a nonlinear controller reach its next step") {
  LoadedController controller(mpc_from(kOneUpdate), {});
  const auto input_at = [&](double x) {
    controller.prepare();
    REQUIRE(controller.step(vec({x})) == 0);
    return controller.input[0];
  };
  CHECK(input_at(1) == doctest::Approx(-0.5).epsilon(1e-4));
  controller.prepare();
  REQUIRE(controller.set("state_reference", vec({5})) == 0);
  CHECK(input_at(1) == doctest::Approx(2).epsilon(1e-4));
  REQUIRE(controller.set("input_reference", vec({1})) == 0);
  CHECK(input_at(1) == doctest::Approx(2.5).epsilon(1e-4));
  REQUIRE(controller.set("input_bounds", vec({-1}), vec({1.5})) == 0);
  CHECK(controller.set("input_bounds", vec({2}), vec({1})) == 2);
  CHECK(controller.set("state_reference", vec({NAN})) == 2);
  CHECK(input_at(1) == doctest::Approx(1.5).epsilon(1e-4));
}

TEST_CASE("the main.c of a nonlinear controller speaks like stream") {
  const Folder folder;
  folder.write("one.yaml", kOneUpdate);
  const Outcome outcome = folder.run(R"sh(set -e
pipg generate one.yaml -q -o . --live gain,most --name loop --precision double
if grep -wE 'near|far|malloc' loop.c loop.h main.c; then exit 1; fi
test "$(grep -h '#include <' loop.c | tr -d '\n')" = '#include <math.h>#include <string.h>'
for compiler in clang cc; do
  command -v $compiler >/dev/null || continue
  $compiler -std=c99 -pedantic -Wall -Wextra -Werror loop.c main.c -lm -o program
done
printf '%s\n' 1 '1 cost.x_ref=[9]' '1 parameters.gain=2 parameters.most=5' '1 parameters.most=-3' 1,2 1 | ./program)sh");
  CHECK(outcome.code == 2);
  const auto lines = csv_rows(outcome.out);
  REQUIRE(lines.size() == 6);
  // With a gain g the input is g (x_ref - x) / (g^2 + 1).
  for (const auto& [line, input] : {std::pair(0, -0.5), {1, 3.0}, {2, 3.2}, {5, 3.2}}) {
    CHECK(std::stod(lines[line][0]) == doctest::Approx(input).epsilon(1e-6));
    CHECK(lines[line][1] == "solved");
  }
  CHECK_CONTAINS(lines[3][0], "error: line 4: the problem is not valid");
  CHECK_CONTAINS(lines[4][0], "error: line 5: expected 1 finite numbers");
}

TEST_CASE("the generated extended Kalman filter follows the desktop's") {
  const MpcProblem problem = mpc_from(kLivePendulum + R"(estimator:
  measurements: [sin(angle), cos(angle) + 0.1*spin + 0.01*torque]
  process_noise: {diag: [1.0e-6, 1.0e-3]}
  measurement_noise: [[1.0e-4, 5.0e-5], [5.0e-5, 2.0e-4]]
  initial_covariance: 0.1
)");
  for (const bool is_single : {true, false}) {
    LoadedController controller(problem, {.single_precision = is_single, .rounds = 30});
    MpcSolver solver(problem, {.tol = 1e-9});
    const Plant plant = plant_of(problem);
    Random random(5);
    Vector x = vec({0.3, -0.2});
    double torque = 0;
    for (Index k = 0; k < 30; ++k) {
      const Vector seen = vec({std::sin(x[0]), std::cos(x[0]) + 0.1 * x[1] + 0.01 * torque}) +
                          0.01 * random.vector(2);
      solver.step(seen);
      REQUIRE(controller.step(seen) == 0);
      CHECK(distance(controller.estimate(), solver.estimate()) < 1e-4);
      CHECK(distance(controller.input, solver.input()) < 0.02);
      if (k % 2 == 0) controller.prepare();
      REQUIRE(controller.set("previous_input", solver.input()) == 0);
      torque = solver.input()[0];
      x = plant(k, x, solver.input());
    }
    CHECK(controller.step(vec({NAN, 1})) == 2);
    CHECK(distance(controller.estimate(), x) < 0.1);
  }
}

TEST_CASE("what a nonlinear controller cannot carry is refused by its key") {
  const std::string noises = "C: [[1, 0]], process_noise: 0.01, measurement_noise: 0.01";
  for (const auto& [assignment, key] : std::vector<std::pair<std::string, std::string>>{
           {"shrinking_horizon=true", "shrinking_horizon"},
           {"control_horizon=3", "control_horizon"},
           {"hold=linear", "hold"},
           {"unknowns={mass: {lower: 1, upper: 2}}", "unknowns"},
           {"constraints.between_samples=true", "constraints.between_samples"},
           {"cost.norms=[{D: [[1]], norm: 1}]", "cost.norms"},
           {"constraints.sets=[{C: [[1, 0]], set: [{ball: {radius: 1}}]}]", "constraints.sets"},
           {"constraints.state_set=[{l1_ball: {radius: 1}}]", "constraints.state_set[0].l1_ball"},
           {"estimator={" + noises + ", disturbance: input}", "estimator.disturbance"},
           {"estimator={" + noises + ", horizon: 5}", "estimator.horizon"},
           {"estimator={" + noises + ", parameters: {length: {deviation: 0.1}}}",
            "estimator.parameters"},
           {"dynamics.equations.spin=torque - 1e6*spin", "dynamics"},
           {"dynamics={equations: {angle: spin, spin: z}, algebraic: {z: z^3 + z == torque}}",
            "dynamics.algebraic"}}) {
    CHECK(refusal_of(kLivePendulum, {assignment}) == key);
  }
  CHECK(refusal_of(kLivePendulum, {}, {.live = {"width"}}) == "live");
  CHECK(refusal_of(kLivePendulum, {"dt=0.1*idle"}, {.live = {"idle"}}) == "dt");
  CHECK(refusal_of(kLivePendulum, {"cost.terminal=lqr"}, {.live = {"length"}}) == "cost.terminal");
  CHECK(refusal_of(kLivePendulum, {"cost.terminal=lqr"}, {.live = {"most"}}).empty());
  CHECK(refusal_of(kLivePendulum, {"cost.Q=[[care, 1], [1, 1]]"}, {.live = {"care"}}) == "cost.Q");
  CHECK(refusal_of(kLivePendulum, {}, {.name = "initial"}) == "name");
}

}  // namespace pipg::test
