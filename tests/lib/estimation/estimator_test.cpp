#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// The state at which the loop rests, when this is added to the plant's input and to its
// measurements.
Vector settled_state(const MpcProblem& problem, const Vector& upset, double sensor_error = 0) {
  LoopOptions options;
  options.plant = [plant = plant_of(problem), upset](Index step, const Vector& x, const Vector& u) {
    return plant(step, x, u + upset);
  };
  options.sensor = [sensor_error](Index /*step*/, Vector& seen) { seen.array() += sensor_error; };
  ClosedLoop loop(problem, options);
  for (int k = 0; k < 250; ++k) REQUIRE(loop.step().status == Status::kSolved);
  return loop.state();
}

std::string refusal_of(const std::string& plant, const std::string& estimator) {
  try {
    const MpcSolver solver(mpc_from(
        "{kind: mpc, horizon: 5, x0: 0, states: [position, speed], cost: {Q: 1, R: 1}, dynamics: "
        "{discrete: " +
        plant + "}, estimator: {process_noise: 1, measurement_noise: 1, " + estimator + "}}"));
  } catch (const InvalidInput& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("the filter has the steady Kalman gain, and a step allocates nothing") {
  // For a random walk with equal noises, the gain is the golden ratio less 1.
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 3, x0: 2, dynamics: {discrete: {A: 1, B: 1}},
      cost: {Q: 1, R: 1}, estimator: {C: 1, process_noise: 4, measurement_noise: 4}})"));
  const double gain = (std::sqrt(5) - 1) / 2;
  double expected = 2;
  for (const double reading : {3.0, -1.0, 0.5, 7.0}) {
    const Vector measured = vec({reading});
    const std::int64_t before = allocation_count();
    solver.step(measured);
    CHECK(allocation_count() == before);
    expected += gain * (reading - expected);
    CHECK(solver.estimate()[0] == doctest::Approx(expected).epsilon(1e-9));
    expected += solver.input()[0];
  }
}

TEST_CASE("the filter follows a plant that changes") {
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 3, x0: 0, cost: {R: 1},
      dynamics: {discrete: {A: {per_stage: [1, 0]}, B: 1}}, estimator: {C: 1, process_noise: 1, measurement_noise: 1}})"));
  for (int k = 0; k < 3; ++k) solver.step(vec({6}));
  CHECK(solver.estimate()[0] == doctest::Approx(3));  // With A = 0, only the noises count.
}

TEST_CASE("each stage's steady target is that of its own plant") {
  ClosedLoop loop(mpc_from(R"({kind: mpc, horizon: 4, x0: 2, cost: {Q: 1, R: 50, x_ref: 2},
      dynamics: {discrete: {A: {per_stage: [0.5, 0.25, 0.75], repeat: true}, B: 1}},
      estimator: {C: 1, process_noise: 1, measurement_noise: 1, disturbance: input}})"));
  for (const double a : {0.5, 0.25, 0.75, 0.5, 0.25})
    CHECK(loop.step().input[0] == doctest::Approx(2 * (1 - a)));
}

TEST_CASE("outputs settle on their reference under a steady upset, in any units") {
  for (const std::string kind : {"input", "output"}) {
    for (const std::string terminal : {"1", "lqr"}) {
      for (const double unit : {1e-4, 1.0, 1e5}) {
        INFO(kind << ' ' << terminal << ' ' << unit);
        MpcProblem problem = parse(R"({kind: mpc, horizon: 12, x0: 0,
            dynamics: {discrete: {A: [[0.7, 0], [0.3, 0.8]], B: [[1], [0]]}},
            cost: {C: [[0, 1]], y_ref: 2, Q: 1, R: 3},
            estimator: {C: [[0, 1]], process_noise: 0.01, measurement_noise: 0.01}})",
                                   {"cost.terminal=" + terminal, "estimator.disturbance=" + kind})
                                 .mpc();
        problem.dynamics.B.entries[0] /= unit;
        problem.cost.R.entries[0] /= unit * unit;
        CHECK(settled_state(problem, vec({0.4 * unit}))[1] == doctest::Approx(2).epsilon(1e-6));
        CHECK(settled_state(problem, vec({0}), 0.5)[1] == doctest::Approx(1.5).epsilon(1e-6));
      }
    }
  }
}

TEST_CASE("a spare input takes over where the cheap one meets a limit") {
  // One sensor cannot tell the states apart, so a limit on one is kept only under an even upset.
  for (const auto& [limit, upset] :
       {std::pair("input_set: {box: {upper: [0.2, 9]}}", vec({0, -0.3})),
        std::pair("state_set: {box: {upper: [0.4, 9]}}", vec({-0.15, -0.15}))}) {
    const MpcProblem problem =
        mpc_from(R"({kind: mpc, horizon: 10, x0: [0, 0], dynamics: {discrete: {A: 0.5, B: 1}},
        cost: {C: [[1, 1]], y_ref: 3, Q: 1, R: {diag: [1, 5]}}, constraints: {)" +
                 std::string(limit) + R"(},
        estimator: {C: [[1, 1]], process_noise: 0.01, measurement_noise: 0.01, disturbance: output}})");
    const Vector settled = settled_state(problem, upset);
    CHECK(distance(settled, vec({0.4, 2.6})) < 1e-5);
  }
}

TEST_CASE("what the measurements cannot detect is refused, with the cause") {
  const std::string cart = "{A: [[1, 1], [0, 1]], B: [[0], [1]]}";
  CHECK(refusal_of(cart, "C: [[1, 0]], disturbance: input").empty());
  CHECK_CONTAINS(refusal_of(cart, "C: [[0, 1]]"), "estimator.C: the plant is not detectable");
  CHECK_CONTAINS(refusal_of(cart, "C: [[0, 1]]"), "measure position too");
  CHECK_CONTAINS(refusal_of(cart, "C: [[1, 0]], disturbance: output"), "has an integrator");
  CHECK_CONTAINS(refusal_of("{A: 0.5, B: 1}", "C: [[1, 1]], disturbance: input"),
                 "there are 2 inputs");
  CHECK_CONTAINS(refusal_of("{A: 0.5, B: [[0], [1]]}", "C: [[1, 0]], disturbance: input"),
                 "some steady input");
}

TEST_CASE("the measurement after a wild one corrects the estimate from before it") {
  const double gain = (std::sqrt(5) - 1) / 2;
  for (const std::string plant : {"discrete: {A: 1, B: 1}", "updates: {x: x + u}"}) {
    for (const double wild : {1e9, -1e30, 1e200, 1e308, -std::numeric_limits<double>::max()}) {
      for (const int repeats : {1, 3}) {
        INFO(plant << ' ' << wild << ' ' << repeats);
        MpcSolver solver(mpc_from(
            "{kind: mpc, horizon: 1, x0: 2, inputs: [u], dynamics: {" + plant +
            R"(}, cost: {Q: 1, R: 1}, constraints: {input_set: {box: {lower: -9, upper: 9}}},
            estimator: {C: 1, process_noise: 4, measurement_noise: 4}})"));
        solver.step(vec({2}));
        for (int k = 0; k < repeats; ++k) solver.step(vec({wild}));
        CHECK(solver.step(vec({3})).status == Status::kSolved);
        CHECK(solver.estimate()[0] == doctest::Approx(2 + gain));
        CHECK(solver.input()[0] == doctest::Approx(-(2 + gain) / 2));
      }
    }
  }
}

TEST_CASE("a huge jump that lasts is followed") {
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 1, x0: 0, dynamics: {discrete: {A: 1, B: 1}},
      cost: {R: 1}, estimator: {C: 1, process_noise: 1, measurement_noise: 1}})"));
  for (int k = 1; k <= 5; ++k) {
    solver.step(vec({1e9}));
    CHECK(solver.estimate()[0] == doctest::Approx(1e9 * (1 - std::pow((3 - std::sqrt(5)) / 2, k))));
  }
}

TEST_CASE("a loop with unmeasured states and disturbances settles again after a wild measurement") {
  for (const std::string plant : {"continuous: {A: [[0, 1], [-1, -1]], B: [[0], [1]]}",
                                  "equations: {x: v, v: u - v - x - x^3}"}) {
    for (const std::string kind : {"input", "output"}) {
      for (const double wild : {1e12, 1e100, 1e308}) {
        INFO(plant << ' ' << kind << ' ' << wild);
        LoopOptions options;
        options.sensor = [wild](Index step, Vector& seen) { seen[0] = step == 5 ? wild : seen[0]; };
        const formats::ProblemFile file =
            parse(R"({kind: mpc, horizon: 10, dt: 0.3, x0: 0,
            inputs: [u], cost: {C: [[1, 0]], y_ref: 0.5, Q: 1, R: 0.1},
            constraints: {input_set: {box: {lower: -2, upper: 2}}},
            estimator: {C: [[1, 0]], process_noise: 0.01, measurement_noise: 0.01}})",
                  {"dynamics={" + plant + "}", "estimator.disturbance=" + kind});
        ClosedLoop loop(file.mpc(), options);
        int failures = 0;
        for (int k = 0; k < 100; ++k)
          failures += loop.step().status != Status::kSolved && k != 5 ? 1 : 0;
        CHECK(failures == 0);
        CHECK(loop.state()[0] == doctest::Approx(0.5));
      }
    }
  }
}

}  // namespace
}  // namespace pipg::test
