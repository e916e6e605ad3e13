#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/equations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

const std::string kCircling = R"({kind: mpc, horizon: 20, dt: 0.05, inputs: [a, w],
    x0: [0.7, 0, 1.3, 0.5], parameters: {pace: 1},
    dynamics: {equations: {x: v*cos(h), y: v*sin(h), h: w, v: a - v^2/4}},
    define: {miss: (x - cos(pace*t))^2 + (y - sin(pace*t))^2},
    cost: {integral: 20*miss, final: 2*miss, R: 0.01},
    constraints: {input_set: [{box: {lower: -2, upper: 2}}]}})";

Settings with_rounds(std::int64_t rounds) {
  Settings settings;
  settings.rounds = rounds;
  return settings;
}

double cost_of_loop(const Settings& settings) {
  ClosedLoop loop(mpc_from(kCircling), {.settings = settings, .plant = {}});
  for (int k = 0; k < 80; ++k) loop.step();
  return loop.scorecard().cost;
}

// Calls `between` before each step, and returns the inputs side by side.
template <typename Between>
Matrix inputs_of_loop(std::int64_t rounds, const Between& between) {
  const MpcProblem problem = mpc_from(kCircling);
  MpcSolver solver(problem, with_rounds(rounds));
  const Plant plant = plant_of(problem);
  Random random(1);
  Matrix inputs(2, 40);
  Vector state = problem.x0;
  for (Index k = 0; k < inputs.cols(); ++k) {
    between(solver);
    solver.step(state);
    inputs.col(k) = solver.input();
    state = plant(k, state, solver.input()) + 1e-4 * random.vector(4);
  }
  return inputs;
}

TEST_CASE("one Gauss-Newton step for each sample costs little more than solving each") {
  CHECK(cost_of_loop(with_rounds(1)) == doctest::Approx(cost_of_loop({})).epsilon(0.03).scale(0));
}

TEST_CASE("a sample that a limit cuts short applies its unfinished plan") {
  Settings settings;
  settings.max_iterations = 5;
  CHECK(cost_of_loop(settings) == doctest::Approx(cost_of_loop({})).epsilon(0.1).scale(0));
}

TEST_CASE("a problem that is set again unchanged keeps the whole warm start") {
  for (const std::int64_t rounds : {0, 1}) {
    const auto resend = [](MpcSolver& solver) { solver.set_problem(mpc_from(kCircling)); };
    CHECK(distance(inputs_of_loop(rounds, resend), inputs_of_loop(rounds, [](MpcSolver&) {})) <
          1e-3);
  }
}

TEST_CASE("a prepared step gives the same input to first order, and allocates nothing") {
  std::int64_t allocations = 0;
  const auto prepare = [&](MpcSolver& solver) {
    const std::int64_t before = allocation_count();
    solver.prepare();
    allocations += allocation_count() - before;
  };
  for (const std::int64_t rounds : {0, 1})
    CHECK(distance(inputs_of_loop(rounds, prepare), inputs_of_loop(rounds, [](MpcSolver&) {})) <
          1e-3);
  CHECK(allocations == 0);
}

TEST_CASE("a setter undoes the preparation") {
  const auto limit = [](MpcSolver& solver) {
    solver.set_input_bounds(vec({-2, -2}), vec({2, 2}));
    solver.prepare();
    solver.set_input_bounds(vec({-0.1, -0.1}), vec({0.1, 0.1}));
  };
  CHECK(inputs_of_loop(1, limit).cwiseAbs().maxCoeff() == doctest::Approx(0.1));
}

TEST_CASE("a linearisation with no solution is locally infeasible, and on_infeasible applies") {
  const auto first_input = [](const char* policy) {
    MpcSolver solver(parse(kCart, {"dynamics.equations.v=a - sin(p)/9", "constraints.path=[v <= 1]",
                                   "constraints.input_set=[{box: {lower: -1, upper: 1}}]", policy})
                         .mpc(),
                     with_rounds(1));
    CHECK(solver.step(vec({0, 3})).status == Status::kLocallyInfeasible);
    return solver.input()[0];
  };
  CHECK(first_input("on_infeasible=hold") == 0);
  CHECK(first_input("on_infeasible=soften") == doctest::Approx(-1).epsilon(1e-3));
}

TEST_CASE("soften cuts the input where that passes the limits by less than a local least") {
  // The heat has a poor local least at full power, where the last plan stood.
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 8, dt: 0.5, inputs: [power], x0: 0,
      dynamics: {equations: {heat: power*(1.5 - power) - heat/4}}, cost: {R: 1, u_ref: 1},
      guess: {u: 1}, on_infeasible: soften,
      constraints: {input_set: [{box: {lower: 0, upper: 1}}], path: [heat <= 2.5]}})"));
  REQUIRE(solver.step(vec({0})).status == Status::kSolved);
  REQUIRE(solver.input()[0] == doctest::Approx(1).epsilon(1e-2));
  CHECK(solver.step(vec({6})).status == Status::kLocallyInfeasible);
  CHECK(solver.input()[0] < 1e-3);
}

}  // namespace
}  // namespace pipg::test
