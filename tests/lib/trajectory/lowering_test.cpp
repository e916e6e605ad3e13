#include <doctest/doctest.h>

#include <numbers>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/trajectory.hpp"
#include "support/equations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

const std::string kSlidingMass = "{kind: mpc, states: [p, v], inputs: [a], ";
const std::string kSlidingMatrices =
    "dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}, ";
const std::string kSlidingEquations = "dynamics: {equations: {p: v, v: a}}, ";

Result solved(const std::string& text, const std::vector<std::string>& assignments = {}) {
  Result result = solve_with(text, assignments);
  INFO(text, result.reason);
  REQUIRE(result.status == Status::kSolved);
  return result;
}

TEST_CASE("a linear hold on any grid finds the straight input of least effort") {
  // From rest to rest over a distance d in the time T, it costs 6 d^2 / T^3.
  Random random(1);
  for (int round = 0; round < 12; ++round) {
    MpcProblem problem =
        mpc_from(kSlidingMass + kSlidingEquations +
                 "horizon: 1, dt: 1, hold: linear, x0: 0, parameters: {d: 1},"
                 "cost: {integral: a^2/2}, constraints: {final: [p == d, v == 0]}}");
    const double distance = problem.parameters[0].value = std::pow(1e3, round % 4 - 1);
    problem.horizon = 1 + round;
    problem.times = random.vector(problem.horizon + 1).cwiseAbs().array() + 0.1;
    problem.times[0] = 0;
    std::partial_sum(problem.times.begin(), problem.times.end(), problem.times.begin());
    const double time = problem.times[problem.horizon];
    problem.dt = time / static_cast<double>(problem.horizon);
    const Result result = MpcSolver(problem).solve();
    INFO(round, result.reason);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective * std::pow(time, 3) / (distance * distance) ==
          doctest::Approx(6).epsilon(1e-5));
    const Trajectory path = trajectory_of(problem, result.z, 3);
    const Eigen::ArrayXd s = path.times / time;
    CHECK(
        (path.states.row(0).transpose().array() / distance - s * s * (3 - 2 * s)).abs().maxCoeff() <
        1e-4);
    CHECK(path.inputs(0, path.inputs.cols() - 1) * time * time / distance ==
          doctest::Approx(-6).epsilon(1e-3));
  }
}

TEST_CASE("even times change nothing, whatever the other keys") {
  const std::array<std::string, 5> keys{
      "cost: {Q: 1, R: 0.1, terminal: lqr, x_ref: [1, 0], input_rate: 2}, u_previous: [0.3],"
      "constraints: {input_rate: 0.4, input_set: [{box: {lower: -1, upper: 0.6}}]}",
      "control_horizon: [1, 2, 3], cost: {C: [[1, 1]], Q: 3, y_ref: {per_stage: [1, 2, 0]}, "
      "terminal: {diag: [2, 1]}, R: 1}",
      "cost: {R: 1, linear: {x: [-1, 0], u: [0.1], terminal: [0, 2]}, norms: [{D: 1, norm: 1, "
      "stages: [1, 3]}]},"
      "constraints: {linear: [{C: [[0, 1]], upper: 0.2, soft: {linear: 0.3}, stages: [2, 4]}, {C: "
      "[[1, 0]], D: 1, upper: 0.5}]}",
      "cost: {Q: 1, R: 1, x_ref: {from: [0, 0], to: [2, 0.3]}}, constraints: {obstacles: [{states: "
      "[0, 1], center: [1, -0.2], radius: 0.6}],"
      "terminal_set: [{ball: {center: [2, 0], radius: 0.5}}], sets: [{C: 1, offset: [-1, 0], set: "
      "[{ball: {radius: 1.3}}]}]}",
      "disturbances: [c], d: {per_stage: [1, 2, 3, 1]}, cost: {sum: (p - c)^2 + a^2, final: "
      "v^2*t}, constraints: {path: "
      "[{expression: v <= 0.1*c, stages: [2, 5], soft: {linear: 0.5}}, a*c <= 1]}"};
  for (const std::string& own : keys) {
    std::string text =
        kSlidingMass + (own.starts_with("dist") ? kSlidingEquations : kSlidingMatrices);
    text += "horizon: 6, x0: [0, 0.1], " + own;
    const Result plain = solved(text + ", dt: 0.5}");
    const Result timed = solved(text + ", times: [0, 0.5, 1, 1.5, 2, 2.5, 3]}");
    INFO(own);
    CHECK(timed.objective == doctest::Approx(plain.objective).epsilon(1e-5));
    CHECK((timed.z.head(18) - plain.z.head(18)).norm() < 1e-3);
  }
}

TEST_CASE("a linear plant with a hold and uneven times stays convex, and transcribes") {
  const std::string keys =
      "horizon: 5, times: [0, 0.2, 0.5, 1.5, 2, 4], hold: linear, x0: [1, free], u_previous: [0.1],"
      "cost: {Q: 1, R: 0.1, input_rate: 0.3, x_ref: [-1, 0]}, constraints: {input_rate: 0.5,"
      "input_set: [{box: {lower: -0.3, upper: 1}}], state_set: [{box: {lower: [-0.9, -0.6]}}]}}";
  const MpcProblem problem = mpc_from(kSlidingMass + kSlidingMatrices + keys);
  const Result convex = solved(kSlidingMass + kSlidingMatrices + keys);
  CHECK(convex.rounds == 0);
  CHECK(convex.objective ==
        doctest::Approx(solved(kSlidingMass + kSlidingEquations + keys).objective).epsilon(1e-5));
  CHECK(convex.objective ==
        doctest::Approx(ConicSolver(transcribe(problem)).solve().objective).epsilon(1e-5));
  CHECK(trajectory_of(problem, convex.z).states(1, 0) == doctest::Approx(-0.6));
}

TEST_CASE("unknowns and a free start are fitted to exact data in any units") {
  Random random(2);
  for (int round = 0; round < 9; ++round) {
    const double rate = std::pow(1e4, round % 3 - 1) * (1 + std::abs(random.vector(1)[0]));
    const double size = std::pow(1e3, round / 3 - 1);
    MpcProblem problem = mpc_from(
        "{kind: mpc, horizon: 8, dt: 1, inputs: [], x0: [free], unknowns: {k: {lower: 0}},"
        "dynamics: {equations: {x: -k*x}}, cost: {Q: 1}}");
    problem.dt = 0.3 / rate;
    problem.unknowns[0].guess = 0.3 * rate;
    for (int k = 1; k <= 8; ++k)
      problem.cost.x_ref.entries.emplace_back(Vector::Constant(1, size * std::exp(-0.3 * k)));
    const Result result = MpcSolver(problem).solve();
    INFO(round, result.reason);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.unknowns[0] / rate == doctest::Approx(1).epsilon(1e-4));
    CHECK(trajectory_of(problem, result.z).states(0, 0) / size == doctest::Approx(1).epsilon(1e-4));
  }
}

TEST_CASE("initial() and integral() close a curve of the greatest area") {
  // Of all polygons with 24 sides and a perimeter of 1, the regular one holds the most.
  const Result result =
      solved(R"({kind: mpc, horizon: 24, duration: 1, inputs: [heading], x0: [free, 3],
      dynamics: {equations: {x: cos(heading), y: sin(heading)}}, cost: {final: -integral(x*sin(heading))},
      constraints: {initial: [x == 2*y, heading == 0], final: [x == initial(x), y == initial(y) + initial(heading)]},
      guess: {u: [5*t], x: simulate}})");
  CHECK(-result.objective * 96 * std::tan(std::numbers::pi / 24) ==
        doctest::Approx(1).epsilon(1e-5));
  CHECK(result.z[result.z.size() - 1] == doctest::Approx(6).epsilon(1e-5));
}

const std::string kSlideInPhases = kSlidingMass + R"(x0: 0, parameters: {gain: 1},
    dynamics: {equations: {p: v, v: gain*a}}, cost: {final: t},
    constraints: {input_set: [{box: {lower: -1, upper: 1}}], final: [p == 10]},
    phases: [{horizon: 4, duration: {lower: 0.1, upper: 9}, constraints: {final: [p == 2]}},
             {horizon: 5, duration: {lower: 0.1, upper: 9}, parameters: {gain: 3}, jump: {v: v/2}}]})";

TEST_CASE("phases have their own parameters, ends, jumps and free durations") {
  // Full thrust takes 2 s to p = 2 with v = 2, and then 8 = t + 3 t^2 / 2 gives 2 s again.
  for (const char* hold : {"hold=constant", "hold=linear"}) {
    const Result result =
        solved(kSlideInPhases, {hold, "constraints.state_set=[{box: {lower: 0}}]"});
    CHECK(result.objective == doctest::Approx(4).epsilon(1e-5));
    CHECK(result.durations.isApprox(Eigen::Vector2d(2, 2), 1e-5));
    const Trajectory path = trajectory_of(parse(kSlideInPhases, {hold}).mpc(), result.z);
    REQUIRE(path.times.size() == 11);
    CHECK(path.times[4] == path.times[5]);
    CHECK(path.states(1, 5) == doctest::Approx(path.states(1, 4) / 2).epsilon(1e-5));
    CHECK(std::isnan(path.inputs(0, 4)) == (hold[5] == 'c'));
  }
  CHECK(solved(kSlideInPhases,
               {"cost.final=integral(gain)", "constraints.state_set=[{box: {lower: 0}}]"})
            .objective == doctest::Approx(8).epsilon(1e-5));
}

TEST_CASE("a solution is a warm start, and a setter plans again") {
  const MpcProblem problem = mpc_from(kSlideInPhases);
  MpcSolver solver(problem);
  const Result cold = solver.solve();
  MpcSolver other(problem);
  other.warm_start(cold.z, cold.w);
  CHECK(other.solve().objective == doctest::Approx(cold.objective).epsilon(1e-5));
  CHECK_THROWS_WITH(solver.step(problem.x0), doctest::Contains("closed loop"));
  CHECK_THROWS_WITH(solver.set_input_reference(Vector::Ones(1)), doctest::Contains("set_problem"));

  MpcSolver held(mpc_from(kSlidingMass + kSlidingEquations +
                          "horizon: 3, duration: 1, hold: linear, x0: 0, parameters: {d: 1},"
                          "cost: {integral: a^2/2}, constraints: {final: [p == d, v == 0]}}"));
  held.set_parameter("d", 3);
  CHECK(held.solve().objective == doctest::Approx(54).epsilon(1e-5));
  held.set_state(Eigen::Vector2d(1, 0));
  CHECK(held.solve().objective == doctest::Approx(24).epsilon(1e-5));
  CHECK(held.input()[0] == doctest::Approx(12).epsilon(1e-4));
}

TEST_CASE("a conflict speaks of the user's keys and samples") {
  MpcSolver solver(mpc_from(
      kSlidingMass + kSlidingMatrices +
      "horizon: 4, dt: 1, hold: linear, x0: [0, 3], cost: {R: 1}, constraints: {input_rate: 0,"
      "linear: [{name: brake, D: 1, lower: -0.01}, {name: wall, C: [[1, 0]], upper: 1, stages: [3, "
      "3]}]}}"));
  REQUIRE(solver.solve().status == Status::kPrimalInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  REQUIRE(!conflicts.empty());
  for (const Conflict& own : conflicts) {
    CHECK(own.constraint ==
          (own.name == "wall" ? "constraints.linear[1]" : "constraints.linear[0]"));
    CHECK(own.stages.back() == (own.name == "wall" ? 3 : 4));
  }
  CHECK(solver.least_violating_plan().states.rows() == 2);
}

TEST_CASE("a key that makes no sense with another is refused with both") {
  const auto fault = [](const std::string& keys) {
    return error_of(kSlidingMass + "horizon: 2, x0: 0, cost: {R: 1}, " + keys + "}");
  };
  CHECK_CONTAINS(fault("hold: linear, dynamics: {updates: {p: v, v: a}}"),
                 "hold: it makes no sense with dynamics.updates");
  CHECK_CONTAINS(fault(kSlidingEquations + "dt: 1, unknowns: {k: {}}, shrinking_horizon: true"),
                 "unknowns: it makes no sense with shrinking_horizon");
  CHECK_CONTAINS(fault(kSlidingEquations + "dt: 1, constraints: {path: p <= initial(p)}"),
                 "only for cost.final");
  CHECK_THROWS_WITH(ClosedLoop(mpc_from(kSlideInPhases)),
                    doctest::Contains("phases belongs to one plan"));
}

TEST_CASE("a grid that is plainly too coarse gets a warning") {
  // Rao and Mease's hypersensitive problem.
  const std::string text =
      "{kind: mpc, horizon: 40, duration: 400, inputs: [u], x0: [1.5], dynamics: {equations: {x: u "
      "- x^3}},"
      "cost: {integral: (x^2 + u^2)/2}, constraints: {final: x == 1}}";
  const std::vector<std::string> advice = advise_on_path(mpc_from(text), solved(text).z);
  REQUIRE(advice.size() == 1);
  CHECK_CONTAINS(advice[0], "too coarse");
  CHECK(advise_on_path(parse(text, {"duration=8"}).mpc(), solved(text, {"duration=8"}).z).empty());
}

}  // namespace
}  // namespace pipg::test
