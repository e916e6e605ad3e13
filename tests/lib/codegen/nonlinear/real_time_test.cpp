#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "nonlinear/model/model.hpp"
#include "pipg/closed_loop.hpp"
#include "support/loaded_controller.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

MpcProblem loop_problem(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(PIPG_SOURCE_DIR "/tests/lib/codegen/nonlinear/loops/" + name).rdbuf();
  return mpc_from(text.str());
}

// For constant weights and references, and soft limits on the states.
double cost_of_generated_loop(const MpcProblem& given, Index steps, LoadedController& controller) {
  NonlinearModel model(given);
  NonlinearPlant& plant = model.plant;
  const MpcCost& weights = model.given.cost;
  const auto weighed = [](const Staged<Matrix>& weight, const Staged<Vector>& aim, Vector value) {
    if (!aim.empty()) value -= aim.at(0);
    return value.dot(weight.at(0).lazyProduct(value)) / 2;
  };
  Vector x = given.x0;
  double cost = 0;
  for (Index k = 0; k < steps; ++k) {
    REQUIRE(controller.step(x) == 0);
    plant.advance({x, controller.input, {}, static_cast<double>(k)});
    x = plant.next;
    cost += (plant.equations.has_integral() ? plant.integral : 0) +
            weighed(weights.Q, weights.x_ref, x) +
            weighed(weights.R, weights.u_ref, controller.input);
    plant.evaluate(kOnStates, {x, controller.input, {}, static_cast<double>(k + 1)});
    for (const NonlinearLimit& limit : plant.equations.limits) {
      const double excess = std::max(limit.lower - plant.output(limit.site, limit.output), 0.0);
      cost += (limit.soft->linear.at(0) + limit.soft->quadratic.at(0) * excess / 2) * excess;
    }
  }
  return cost;
}

// The largest difference of the inputs, along the desktop's loop.
double distance_from_desktop(const MpcProblem& problem, const Settings& settings, Index steps,
                             LoadedController& controller, bool prepares = false) {
  MpcSolver solver(problem, settings);
  const Plant plant = plant_of(problem);
  Vector x = problem.x0;
  double worst = 0;
  for (Index k = 0; k < steps; ++k) {
    if (prepares) controller.prepare();
    const Status status = solver.step(x).status;
    REQUIRE((settings.rounds > 0 || status == Status::kSolved));
    REQUIRE(controller.step(x) == 0);
    worst = std::max(worst, distance(controller.input, solver.input()));
    x = plant(k, x, solver.input());
  }
  return worst;
}

// It has a table, a moving reference, a known disturbance and one limit of each kind.
const std::string kRoverWithEveryKey = R"(kind: mpc
horizon: 12
dt: 0.2
states: [x, y, heading, speed]
inputs: [push, turn]
disturbances: [wind]
tables: {drag: {grid: [0, 1, 2, 4], values: [0, 0.1, 0.5, 2]}}
x0: [0, 0, 0.2, 0.5]
u_previous: [0, 0]
d: {per_stage: [[0.1], [0], [-0.1]], repeat: true}
dynamics:
  equations:
    x: speed*cos(heading)
    y: speed*sin(heading) + wind
    heading: turn
    speed: push - drag(speed)
cost:
  Q: {diag: [1, 2, 0.5, 0.3]}
  R: 0.3
  input_rate: 0.2
  x_ref: {from: [0, 0, 0, 1], to: [4, 0.5, 0, 1]}
  linear: {u: [0.05, 0]}
  sum: 0.1*(heading - 0.1*sin(t))^2
constraints:
  input_set: [{ball: {radius: 1}}]
  input_rate: [0.6, 0.5]
  state_set: [{free: 3}, {box: {dim: 1, lower: 0, upper: 1.4}}]
  obstacles: [{states: [0, 1], center: [2, -0.2], radius: 0.55}]
  linear: [{C: [[0, 1, 0, 0]], upper: {per_stage: [0.1, 0.2, 0.3]}, soft: {linear: 0.5, quadratic: 2}}]
  path: [{expression: speed*turn <= 0.02, steps: [1, 6]}]
)";

// The wall cannot be kept from more than 1.1 behind it.
const std::string kSlowWall = R"(kind: mpc
horizon: 5
inputs: [u]
x0: [0]
dynamics: {updates: {x: x + 0.1*sin(u)}}
cost: {Q: 1, R: 0.01, x_ref: 2}
constraints:
  input_set: [{box: {lower: -1, upper: 1}}]
  state_set: [{box: {upper: 1}}]
)";

}  // namespace

TEST_CASE("generated real-time iterations cost within 3% of loops that IPOPT solves") {
  for (const auto& [file, steps, converged] : {std::tuple("car_slalom.yaml", 150, 0.6588713),
                                               {"chain_of_masses.yaml", 25, 51.05227},
                                               {"quadrotor_figure_eight.yaml", 150, 5.322847}}) {
    const MpcProblem problem = loop_problem(file);
    LoadedController controller(problem, {}, "cc -O0");
    const double cost = cost_of_generated_loop(problem, steps, controller);
    const std::string report = file + (" costs " + std::to_string(cost));
    INFO(report);
    CHECK(std::abs(cost / converged - 1) < 0.03);
  }
}

TEST_CASE("generated C swings a pole up as the desktop's real-time iteration does") {
  const MpcProblem problem = example("swing_up");
  const double range = 50;
  LoadedController controller(problem, {});
  CHECK(distance_from_desktop(problem, {.rounds = 1}, 80, controller) < 1e-3 * range);
  const Plan plan = controller.plan();
  CHECK(plan.duration == doctest::Approx(1.6));
  CHECK(plan.inputs(0, 0) == controller.input[0]);
  CHECK(distance(plant_of(problem)(0, plan.states.col(0), plan.inputs.col(0)), plan.states.col(1)) <
        1e-4);
  controller.init();
  CHECK(distance_from_desktop(problem, {.rounds = 1}, 80, controller, true) < 1e-3 * range);
}

TEST_CASE("a controller that was generated at rest meets an upset") {
  for (const char* thrust : {"mass*9.81/4", "1.9621"}) {
    MpcProblem problem = example("drone");
    problem.x0 = problem.cost.x_ref.at(0);
    problem.x0[6] = 1;
    problem.cost.u_ref = Vector::Constant(4, evaluate(thrust, problem.parameters));
    LoadedController controller(problem, {.rounds = 10}, "cc -O0");
    for (int k = 0; k < 3; ++k) CHECK(controller.step(problem.x0) == 0);
    problem.x0.head(6) += vec({0.3, -0.2, 0.1, 0.5, 0, 0});
    CHECK(distance_from_desktop(problem, {.tol = 1e-8}, 10, controller) < 0.01);
  }
}

TEST_CASE("with rounds enough, generated C reaches the desktop's optimum under every key") {
  const MpcProblem problem = mpc_from(kRoverWithEveryKey);
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    LoadedController controller(problem,
                                {.single_precision = false, .method = method, .rounds = 50});
    CHECK(distance_from_desktop(problem, {.tol = 1e-8}, 15, controller) < 2e-3);
  }
}

TEST_CASE("generated C follows an economic cost by the exact Hessian") {
  const MpcProblem problem = mpc_from(R"(kind: mpc
horizon: 10
dt: 0.3
inputs: [lift, side]
x0: [1, 0.5]
dynamics: {equations: {x: lift - x*y, y: side - 0.5*y}}
cost: {integral: exp(lift) + cosh(side) - 2*log(x) + y^4}
constraints:
  input_set: [{cone_ball: {axis: [1, 0], half_angle_deg: 10, radius: 0.9}}]
)");
  LoadedController controller(problem, {.single_precision = false, .rounds = 50});
  CHECK(distance_from_desktop(problem, {.tol = 1e-8}, 10, controller) < 2e-3);
}

TEST_CASE("a heavy terminal weight does not end the rounds early") {
  const MpcProblem problem = mpc_from(R"(kind: mpc
horizon: 10
inputs: [u]
x0: [1, 0]
dynamics: {updates: {x: x + 0.3*sin(u), y: 0.5*y}}
cost: {Q: 1, R: 1, terminal: {diag: [1, 1.0e+7]}}
)");
  MpcProblem generated = problem;
  generated.x0[1] = 1;
  LoadedController controller(generated, {.rounds = 30}, "cc -O0");
  CHECK(distance_from_desktop(problem, {.tol = 1e-10}, 3, controller) < 5e-3);
}

TEST_CASE("a generated nonlinear step survives a bad state and an infeasible one") {
  LoadedController holding(mpc_from(kSlowWall), {}, "cc -O2 -ffinite-math-only");
  REQUIRE(holding.step(vec({0})) == 0);
  const Plan good = holding.plan();
  CHECK(holding.step(vec({NAN})) == 2);
  CHECK(holding.input[0] == good.inputs(0, 1));
  CHECK(holding.step(vec({1e25})) == 2);
  CHECK(holding.step(vec({3})) == 3);
  CHECK(holding.input[0] == good.inputs(0, 3));
  for (int k = 0; k < 5; ++k) CHECK(holding.step(vec({0.95})) == 0);
  CHECK(holding.input[0] == doctest::Approx(std::asin(0.5)).epsilon(0.02));

  LoadedController softening(mpc_from(kSlowWall + "on_infeasible: soften\n"), {});
  CHECK(softening.step(vec({3})) == 3);
  CHECK(softening.input[0] == doctest::Approx(-1).epsilon(0.02));
}

TEST_CASE("generated C leaves a point where a root has no slope") {
  // A gap g costs 10 (g - 1)^2 + 5 g^2 / 16 over the 20 inputs, each of which adds 0.2 of itself.
  const MpcProblem problem = mpc_from(R"(kind: mpc
horizon: 20
duration: 4
inputs: [a, b]
x0: [0, 0]
dynamics: {equations: {x: a, y: b}}
cost: {R: 1, final: 10*(sqrt((x - y)^2) - 1)^2}
)");
  LoadedController controller(problem, {.rounds = 3});
  REQUIRE(controller.step(problem.x0) == 0);
  const Vector end = controller.plan().states.col(20);
  CHECK(std::abs(end[0] - end[1]) == doctest::Approx(32.0 / 33).epsilon(1e-3));
}

}  // namespace pipg::test
