#include <doctest/doctest.h>

#include <numbers>

#include "nonlinear/model/model.hpp"
#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/equations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// The quickest slide along a cycloid, from `(east, 2)` to the bottom of its first arch.
std::string slide(double east, double metre) {
  return "{kind: mpc, horizon: 40, duration: {lower: 0.1, upper: 10}, states: [x, y, v], inputs: "
         "[slope], "
         "parameters: {east: " +
         std::to_string(east) + ", m: " + std::to_string(metre) + R"(},
         x0: [east, 2*m, 0], cost: {final: t},
         dynamics: {equations: {x: v*sin(slope), y: -v*cos(slope), v: 9.81*m*cos(slope)}},
         constraints: {input_set: [{box: {lower: 0, upper: pi}}], final: [x == east + pi*m, y == 0]},
         guess: {u: 1, x: {from: [east, 2*m, 0], to: [east + pi*m, 0, 6*m]}}})";
}

TEST_CASE("the derivatives of an interval match finite differences") {
  NonlinearModel model(example("swing_up"));
  NonlinearPlant& plant = model.plant;
  const std::vector<Pack> weights{Pack::of(1), Pack::of(-2), Pack::of(0.5), Pack::of(3)};
  const Vector point{{0.1, 2, -0.5, 3, 7}};
  const Vector way{{0.3, -0.7, 0.2, 0.9, -1.1}};
  const auto weighted_end = [&](double share) {
    const Vector at = point + share * way;
    plant.advance({ConstSpan(at).first(4), ConstSpan(at).from(4), {}, 0});
    plant.shooting.differentiate({3}, weights);
    double sum = 0;
    for (Index i = 0; i < 4; ++i) sum += weights[i][0] * (at[i] + plant.shooting.change(i)[0]);
    return sum;
  };
  const double ahead = weighted_end(1e-3);
  const double behind = weighted_end(-1e-3);
  const double here = weighted_end(0);
  double slope = 0;
  double curvature = 0;
  for (Index j = 0; j < 5; ++j) {
    for (Index i = 0; i < 4; ++i) slope += weights[i][0] * plant.shooting.slope(i, j)[0] * way[j];
    for (Index k = 0; k <= j; ++k)
      curvature += (k < j ? 2 : 1) * plant.shooting.curvature(j, k)[0] * way[j] * way[k];
  }
  CHECK(slope == doctest::Approx((ahead - behind) / 2e-3).epsilon(1e-6));
  CHECK(curvature == doctest::Approx((ahead + behind - 2 * here) / 1e-6).epsilon(1e-5));
}

TEST_CASE("a linear plant written as equations gives the linear answer") {
  const std::vector<std::string> shared{
      "disturbances=[wind]",
      "d={per_stage: [0, 0.2, -0.1]}",
      "u_previous=0",
      "cost={Q: {diag: [5, 0.1]}, R: 0.1, x_ref: [2, 0], input_rate: 0.3, terminal: lqr}",
      "cost.norms=[{D: 1, norm: 1, weight: 0.05}]",
      "constraints={input_set: [{box: {lower: -1, upper: 1}}], input_rate: 0.6}",
      "constraints.state_set=[{ball: {radius: 1.8}}]",
      "constraints.linear=[{C: [[0, 1]], upper: 0.7, soft: {linear: 2}}]"};
  std::vector<std::string> matrices = shared;
  matrices.emplace_back(
      "dynamics={continuous: {A: [[0, 1], [-1, -0.2]], B: [[0], [1]], E: [[0], [1]]}}");
  std::vector<std::string> equations = shared;
  equations.emplace_back("dynamics.equations.v=a + wind - p - 0.2*v");
  const Result expected = solve_with(kCart, matrices, {.tol = 1e-9});
  REQUIRE(expected.status == Status::kSolved);
  REQUIRE(expected.rounds == 0);
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    const Result found = solve_with(kCart, equations, {.method = method});
    REQUIRE(found.status == Status::kSolved);
    CHECK(found.objective == doctest::Approx(expected.objective).epsilon(1e-5));
    CHECK((found.z - expected.z).head(36).lpNorm<Eigen::Infinity>() < 1e-3);
    CHECK((method == Method::kPipg) == (found.factorizations == 0));
  }
}

// Held inputs need 6 d^2 / T^3 times N^2 / (N^2 - 1) to go from rest to rest.
TEST_CASE("an integral cost, with final constraints, meets its closed form") {
  const double least = 6 * 4 / 27.0 * 144 / 143;
  for (const char* dynamics : {"dynamics={equations: {p: v, v: a}}",
                               "dynamics={continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}",
                               "dynamics={updates: {p: p + v/4 + a/32, v: v + a/4}}"}) {
    const Result result =
        solve_with(kCart, {dynamics, "constraints.final=[p^3 == 8, v == 0]", "guess.x=1"});
    INFO(dynamics);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(least).epsilon(1e-5));
  }
}

TEST_CASE("the quickest slide takes the cycloid's time, in any units and at any origin") {
  for (const auto& [east, metre] :
       {std::pair(0.0, 1.0), std::pair(5e6, 1.0), std::pair(0.0, 1e3), std::pair(-3.0, 1e-3)}) {
    const std::string text = slide(east, metre);
    INFO(text);
    const Result result = solve_text(text);
    REQUIRE(result.status == Status::kSolved);
    // Forty straight pieces are slower than the curve by less than this.
    CHECK(result.duration == doctest::Approx(std::numbers::pi / std::sqrt(9.81)).epsilon(1e-4));
    CHECK(result.z[result.z.size() - 1] == result.duration);
  }
}

TEST_CASE("successive convexification by PIPG finds the slide with no factorisation") {
  Settings settings;
  settings.method = Method::kPipg;
  settings.tol = 1e-4;
  const Result result = solve_text(slide(0, 1), settings);
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.factorizations == 0);
  CHECK(result.iterations < 30'000);
  CHECK(result.objective == doctest::Approx(std::numbers::pi / std::sqrt(9.81)).epsilon(3e-4));
}

TEST_CASE("a soft relation costs what it should") {
  // a^2/2 + 3 (4 - a) is least at a = 3, and a^2/2 + (4 - a)^2/2 at a = 2.
  const auto input_with = [](const std::string& price) {
    return solve_with(kCart, {"constraints.path=[{expression: a >= 4, soft: " + price + "}]",
                              "cost={R: 1}"})
        .z[30];
  };
  CHECK(input_with("{linear: 3}") == doctest::Approx(3).epsilon(1e-5));
  CHECK(input_with("{quadratic: 1}") == doctest::Approx(2).epsilon(1e-5));
}

TEST_CASE("a stiff decay is integrated to the tolerance") {
  const Result result =
      solve_with(kCart, {"x0=[1, 1]", "dynamics.equations={p: -p^2, v: 300*(p - v) - p^2}"});
  REQUIRE(result.status == Status::kSolved);
  for (Index t = 0; t < 12; ++t)
    CHECK(result.z[2 * t + 1] ==
          doctest::Approx(1 / (1.25 + 0.25 * static_cast<double>(t))).epsilon(2e-6));
}

TEST_CASE("a forcing with whole periods in each interval comes to nothing") {
  const Result result = solve_with(kCart, {"dynamics.equations.v=a + cos(2*pi*16*t)"});
  REQUIRE(result.status == Status::kSolved);
  CHECK(std::abs(result.z[23]) < 1e-5);
}

TEST_CASE("a pulse much shorter than an interval is integrated") {
  // A bell of width w has the area w sqrt(pi).
  const double area = 2 * std::sqrt(std::numbers::pi);
  const std::vector<std::string> in_time{
      "dynamics.equations.v=a + 1000*exp(-((t - 1.033)/0.002)^2)"};
  const Result result = solve_with(kCart, in_time);
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.z[23] == doctest::Approx(area).epsilon(1e-5));
  CHECK(plant_of(parse(kCart, in_time).mpc())(4, Vector::Zero(2), Vector::Zero(1))[1] ==
        doctest::Approx(area).epsilon(1e-7));
  const Result in_space =
      solve_with(kCart, {"dynamics.equations={p: 1, v: a + 1000*exp(-((p - 1.033)/0.002)^2)}"});
  REQUIRE(in_space.status == Status::kSolved);
  CHECK(in_space.z[23] == doctest::Approx(area).epsilon(1e-5));
}

TEST_CASE("an estimated disturbance leaves no offset, however the actuator bends") {
  const std::string lag = R"({kind: mpc, horizon: 10, dt: 0.5, inputs: [u], x0: 0.2,
      cost: {Q: 1, R: 0.5}, constraints: {input_set: [{box: {lower: -10, upper: 10}}]},
      estimator: {C: 1, process_noise: 1e-4, measurement_noise: 1e-4, disturbance: input}})";
  for (const char* dynamics :
       {"dynamics={equations: {x: tanh(u) - x}}", "dynamics={equations: {x: u + u^3 - x - x^3}}",
        "dynamics={updates: {x: x/2 + atan(u)/2}}"}) {
    INFO(dynamics);
    const MpcProblem problem = parse(lag, {dynamics}).mpc();
    MpcSolver solver(problem);
    const Plant plant = plant_of(problem);
    Vector state = problem.x0;
    std::int64_t allocations = 0;
    for (const double reference : {0.9, -0.3, 0.6}) {
      solver.set_state_reference(vec({reference}));
      for (Index k = 0; k < 100; ++k) {
        const std::int64_t before = allocation_count();
        const Status status = solver.step(state).status;
        allocations += allocation_count() - before;
        REQUIRE(status == Status::kSolved);
        state = plant(k, state, solver.input() + vec({0.25}));
      }
      CHECK(state[0] == doctest::Approx(reference).epsilon(1e-5));
    }
    CHECK(allocations == 0);
  }
}

TEST_CASE("an integral cost sees the same states and inputs as the other costs") {
  const std::string lag = R"({kind: mpc, horizon: 20, dt: 0.5, inputs: [u], x0: 0,
      dynamics: {equations: {x: u - x}}, cost: {Q: 1, R: 0.1, x_ref: 1},
      estimator: {C: 1, process_noise: 1e-4, measurement_noise: 1e-4}})";
  // Under a leak of 0.3, every cost is least at x = 1 and u = 1.3.
  for (const char* kind : {"estimator.disturbance=input", "estimator.disturbance=output"}) {
    INFO(kind);
    const MpcProblem problem = parse(lag, {kind, "cost.integral=(x - 1)^2 + (u - 1.3)^2"}).mpc();
    MpcSolver solver(problem);
    const Plant plant = plant_of(problem);
    Vector state = problem.x0;
    for (Index k = 0; k < 200; ++k) {
      REQUIRE(solver.step(state).status == Status::kSolved);
      state = plant(k, state, solver.input() - vec({0.3}));
    }
    CHECK(state[0] == doctest::Approx(1).epsilon(1e-5));
  }
}

TEST_CASE("the steady target follows a reference and a load that change ahead") {
  // The input that rests is x^3 plus the load, and nothing may move before its time.
  const MpcProblem problem = mpc_from(R"({kind: mpc, horizon: 10, dt: 0.5, inputs: [u], x0: 1,
      disturbances: [load], d: {per_stage: [0, 0, 0, 0, 0, 0, 2]},
      dynamics: {equations: {x: u - x^3 - load}},
      cost: {Q: 1, R: 1e4, x_ref: {per_stage: [1, 1, 1, 1, 1, 1, 1, 1, 2]}},
      estimator: {C: 1, process_noise: 1e-4, measurement_noise: 1e-4, disturbance: input}})");
  ClosedLoop loop(problem);
  for (const double input : {1, 1, 1, 1, 1, 1, 3, 3, 10, 10})
    CHECK(loop.step().input[0] == doctest::Approx(input).epsilon(1e-3));
}

TEST_CASE("a reference out of reach leaves the input modest, and the loop recovers") {
  const MpcProblem problem = mpc_from(R"({kind: mpc, horizon: 10, dt: 0.5, inputs: [u], x0: 0,
      dynamics: {equations: {x: tanh(u) - x}}, cost: {Q: 1, R: 0.1, x_ref: 1.2},
      estimator: {C: 1, process_noise: 1e-4, measurement_noise: 1e-4, disturbance: input}})");
  MpcSolver solver(problem);
  const Plant plant = plant_of(problem);
  Vector state = problem.x0;
  for (Index k = 0; k < 90; ++k) {
    if (k == 30) solver.set_state_reference(vec({0.5}));
    REQUIRE(solver.step(state).status == Status::kSolved);
    CHECK(std::abs(solver.input()[0]) < 5);
    state = plant(k, state, solver.input());
  }
  CHECK(solver.input()[0] == doctest::Approx(std::atanh(0.5)));
}

TEST_CASE("a shrinking horizon follows its first plan to the end") {
  ClosedLoop loop(parse(kCart, {"shrinking_horizon=true", "cost={R: 0.25}",
                                "constraints.final=[p == 2, v == 0]"})
                      .mpc());
  while (!loop.has_ended()) REQUIRE(loop.step().status == Status::kSolved);
  CHECK(loop.state()[0] == doctest::Approx(2).epsilon(1e-5));
  CHECK(loop.scorecard().cost == doctest::Approx(6 * 4 / 27.0 * 144 / 143).epsilon(1e-4));
}

TEST_CASE("a target out of reach is locally infeasible, and the limit is named") {
  MpcSolver solver(
      parse(kCart, {"constraints={input_set: [{box: {lower: -1, upper: 1}}], final: [p >= 6]}"})
          .mpc());
  REQUIRE(solver.solve().status == Status::kLocallyInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  REQUIRE(conflicts.size() == 1);
  CHECK(conflicts[0].constraint == "constraints.final[0]");
  CHECK(conflicts[0].amount == doctest::Approx(6 - 4.5).epsilon(1e-2));
  CHECK(solver.least_violating_plan().inputs(0, 0) == doctest::Approx(1).epsilon(1e-3));
}

TEST_CASE("a conflict says when x0 is already outside the limit") {
  MpcSolver solver(
      parse(kCart, {"x0=[3, 0]", "constraints.input_set=[{box: {lower: -1, upper: 1}}]",
                    "constraints.state_set=[{box: {upper: [2, 9]}}]"})
          .mpc());
  REQUIRE(solver.solve().status == Status::kLocallyInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  REQUIRE(conflicts.size() == 1);
  CHECK(conflicts[0].name == "p");
  CHECK(conflicts[0].x0_is_outside);
}

TEST_CASE("an undefined expression shortens a step, and at the guess is an error") {
  // a - log(a) is least at 1, and Newton's step from 5 lands at -15.
  const Result result = solve_with(kCart, {"cost.integral=a - log(a)", "guess.u=5"});
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(3));
  CHECK_CONTAINS(error_of(kCart + "constraints: {path: [sqrt(2 - t) >= p]}"),
                 "constraints.path[0]: the expression is not a number at stage 9");
  CHECK_CONTAINS(error_of(kCart + "constraints: {final: [a == 0]}"), "the last state has none");
  CHECK_CONTAINS(error_of(kCart + "constraints: {path: [p < 1]}"), "expected <=, >= or ==");
  CHECK_CONTAINS(error_of(kCart + "define: {v: 1}"), "already in use");
}

TEST_CASE("an obstacle is rounded, and a cut between samples is reported") {
  const MpcProblem problem = mpc_from(R"(
    {kind: mpc, horizon: 9, duration: {upper: 20}, inputs: [heading], x0: [-2, 0], cost: {final: t},
     dynamics: {equations: {x: cos(heading), y: sin(heading)}},
     constraints: {terminal_set: [{point: [2, 0]}], obstacles: [{states: [x, y], center: [0, -0.1], radius: 1}]}})");
  const Result result = MpcSolver(problem).solve();
  REQUIRE(result.status == Status::kSolved);
  for (Index t = 0; t < 9; ++t)
    CHECK(std::hypot(result.z[2 * t], result.z[2 * t + 1] + 0.1) > 1 - 1e-5);
  // Two tangents and an arc, which the chords cut a little.
  const double reach = std::hypot(2, 0.1);
  const double way =
      2 * (std::sqrt(reach * reach - 1) + std::acos(0.1 / reach) - std::acos(1 / reach));
  CHECK(result.duration == doctest::Approx(way - 0.02).epsilon(0.005));
  const std::vector<std::string> advice = advise_on_path(problem, result.z);
  REQUIRE(advice.size() == 1);
  CHECK_CONTAINS(advice[0], "obstacles[0]");
}

// The new solver chooses its own steps of integration, which may take a round.
TEST_CASE("a solution is a warm start") {
  const Result first = solve_text(slide(0, 1), {.tol = 1e-8});
  MpcSolver solver(mpc_from(slide(0, 1)));
  solver.warm_start(first.z, first.w);
  CHECK(first.rounds > 3);
  CHECK(solver.solve().rounds <= 1);
  CHECK_THROWS_AS(solver.step(Vector::Zero(3)), InvalidInput);
}

TEST_CASE("the pole swings up in closed loop, and no step allocates") {
  MpcProblem problem = example("swing_up");
  for (const std::int64_t rounds : {0, 1}) {
    INFO(rounds);
    problem.estimator = Estimator{Matrix::Identity(2, 4), 1e-4 * Matrix::Identity(4, 4),
                                  1e-4 * Matrix::Identity(2, 2)};
    MpcSolver solver(problem, {.rounds = rounds});
    const Plant plant = plant_of(problem);
    Vector state = problem.x0 + Vector{{0, 0, 0.2, -0.3}};
    std::int64_t allocations = 0;
    for (Index k = 0; k < 150; ++k) {
      const std::int64_t before = allocation_count();
      const Result& result = solver.step(state.head(2));
      allocations += allocation_count() - before;
      // While the estimate is off, a plan that rides the end of the rail may be lost.
      const bool is_softened = k < 25 && result.status == Status::kLocallyInfeasible;
      if (rounds == 0 && !is_softened) CHECK(result.status == Status::kSolved);
      if (rounds == 1) CHECK(result.rounds <= 1);
      state = plant(k, state, solver.input());
    }
    CHECK(allocations == 0);
    CHECK(state.norm() < 1e-2);
    CHECK((solver.estimate() - state).norm() < 1e-2);
  }
}

TEST_CASE("the transcription of a problem that is linear after all has its optimum") {
  const MpcProblem problem =
      parse(kCart, {"cost={R: 0.25, final: 7 + v}", "constraints.final=[2*p == 4, v == 0]"}).mpc();
  CHECK(ConicSolver(transcribe(problem)).solve().objective ==
        doctest::Approx(7 + 6 * 4 / 27.0 * 144 / 143).epsilon(1e-5));
}

}  // namespace
}  // namespace pipg::test
