#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

using Keys = std::vector<std::string>;

constexpr const char* kSwingingPendulum = R"({kind: mpc, horizon: 10, dt: 0.1, inputs: [torque],
    parameters: {friction: 0.1, gain: 1}, x0: [0, 0],
    dynamics: {equations: {angle: speed, speed: torque - 9.81*sin(angle) - friction*speed}},
    cost: {Q: {diag: [10, 0]}, R: 0.01, x_ref: {repeat: true, per_stage:
           [[0.8, 0], [0.8, 0], [0.8, 0], [0.8, 0], [0.8, 0], [0.8, 0], [0.8, 0],
            [-0.8, 0], [-0.8, 0], [-0.8, 0], [-0.8, 0], [-0.8, 0], [-0.8, 0], [-0.8, 0]]}},
    constraints: {input_set: [{box: {lower: -8, upper: 8}}]},
    estimator: {measurements: [gain*sin(angle)], process_noise: {diag: [0, 1e-6]},
                measurement_noise: 1e-4, parameters: {friction: {deviation: 1, lower: 0}}}})";

Keys joined(Keys keys, const Keys& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

// A loop on the pendulum, or on what the keys make of it, whose true plant has further keys.
class Learner {
 public:
  Learner(const Keys& keys, const Keys& of_plant, int horizon, unsigned seed = 0)
      : problem(
            parse(kSwingingPendulum, joined(keys, {"estimator.horizon=" + std::to_string(horizon)}))
                .mpc()),
        solver(problem),
        state(problem.x0),
        truth_(parse(kSwingingPendulum, joined(keys, of_plant)).mpc()),
        plant_(plant_of(truth_)),
        sensors_(sensors_of(problem, truth_)),
        input_(Vector::Zero(1)),
        random_(seed) {}

  /// Returns the last estimate.
  Vector run(int steps, double noise = 0.01, double upset = 0) {
    for (const Index end = step_ + steps; step_ < end; ++step_) {
      Vector measured = sensors_(step_, state, input_);
      measured += noise * random_.vector(measured.size());
      const std::int64_t before = allocation_count();
      solver.step(measured);
      REQUIRE(allocation_count() == before);
      input_ = solver.input();
      state = plant_(step_, state, input_ + vec({upset}));
    }
    return solver.estimate();
  }

  MpcProblem problem;
  MpcSolver solver;
  Vector state;

 private:
  MpcProblem truth_;
  Plant plant_;
  Sensors sensors_;
  Vector input_;
  Random random_;
  Index step_ = 0;
};

TEST_CASE("a friction that is wrong by a factor of five is learnt through sin(angle)") {
  for (const int horizon : {0, 10}) {
    for (unsigned seed = 0; seed < 4; ++seed) {
      INFO(horizon << ' ' << seed);
      const auto [guess, truth] = seed % 2 == 0 ? std::pair(0.1, 0.5) : std::pair(2.5, 0.5);
      Learner learner({"parameters.friction=" + std::to_string(guess)},
                      {"parameters.friction=" + std::to_string(truth)}, horizon, seed);
      CHECK(std::abs(learner.run(80)[2] / truth - 1) < 0.05);
    }
  }
}

TEST_CASE("parameters are learnt wherever they stand") {
  const std::string slowed = "dynamics.equations.speed=torque - 9.81*sin(angle) - drag*speed";
  const std::string matrices = "{A: [[0, 1], [-9, -drag]], B: [[0], [1]]}";
  const std::vector<Keys> cases{
      {"parameters={friction: 0.1, gain: 1, drag: 2*friction}", slowed},
      {"define={drag: sqrt(friction + 1)}", slowed},
      {"dynamics.algebraic={drag: drag + drag^3 == friction}", slowed},
      {"dynamics={updates: {angle: angle + speed/10, speed: speed + (torque - 9*angle - "
       "friction*speed)/10}}"},
      {"states=[angle, speed]", "parameters={friction: 0.1, gain: 1, drag: 2*friction}",
       "dynamics={continuous: " + matrices + "}"},
      {"states=[angle, speed]",
       "dynamics={discrete: {A: [[1, 0.1], [-0.9, 0.8]], B: [[0], [0.1]], h: [0, friction]}}"},
      {"states=[angle, speed]", "dynamics={continuous: {A: [[0, 1], [-9, -1]], B: [[0], [1]]}}",
       "estimator.measurements=[angle + friction*torque + t]"},
      {"states=[angle, speed]", "parameters.M=[[0, 1], [-9, -friction]]",
       "dynamics={continuous: {A: M, B: [[0], [1]]}}",
       "estimator.parameters.friction={deviation: 10*friction, lower: friction/2}"},
      {"estimator.measurements=['concat(sin(angle), cos(angle))']", "estimator.process_noise=0",
       "estimator.initial_covariance=0.01"}};
  for (const int horizon : {0, 6}) {
    for (const Keys& keys : cases) {
      INFO(horizon << ' ' << keys[0] << ' ' << keys.back());
      Learner learner(keys, {"parameters.friction=0.5"}, horizon);
      CHECK(learner.run(60, 0)[2] == doctest::Approx(0.5).epsilon(0.005));
    }
  }
}

TEST_CASE("a vector of parameters is learnt beside a disturbance, which comes before it") {
  for (const int horizon : {0, 6}) {
    Learner learner(
        {"parameters.k=[8, 0.1]", "dynamics.equations.speed=torque - k[0]*sin(angle) - k[1]*speed",
         "estimator.parameters={k: {deviation: 1}}", "estimator.disturbance=input",
         "estimator.disturbance_noise=1e-3"},
        {"parameters.k=[9, 0.5]"}, horizon);
    CHECK(distance(learner.run(120, 0, 0.3).tail(3), vec({0.3, 9, 0.5})) < 0.02);
  }
}

TEST_CASE("the controller plans with the estimate") {
  // The plant is x+ = b*u, and the cost asks for x = 6.
  for (const std::string plant : {"discrete: {A: 0, B: b}", "updates: {x: b*u}"}) {
    MpcSolver solver(mpc_from(
        "{kind: mpc, horizon: 1, x0: 0, inputs: [u], parameters: {b: 1}, dynamics: {" + plant +
        R"(}, cost: {Q: 1, x_ref: 6}, estimator: {C: 1, process_noise: 0, measurement_noise: 36,
        parameters: {b: {deviation: 1}}}})"));
    solver.step(vec({0}));
    CHECK(solver.input()[0] == doctest::Approx(6));
    solver.step(vec({18}));  // The first value 1 and the measured 3 weigh the same.
    CHECK(solver.estimate()[1] == doctest::Approx(2));
    CHECK(solver.input()[0] == doctest::Approx(3));
  }
}

TEST_CASE("an estimate keeps its bounds, and with a drift follows a change") {
  for (const int horizon : {0, 6}) {
    INFO(horizon);
    Learner learner(
        {"estimator.parameters.friction={deviation: 1, drift: 0.01, lower: 0.05, upper: 0.6}",
         "dynamics.equations.speed=torque - 9.81*sin(angle) - friction*speed"},
        {"dynamics.equations.speed=torque - 9.81*sin(angle) - if(t < 4, 0.7, 0.3)*speed"}, horizon);
    double most = 0;
    for (int k = 0; k < 40; ++k) {
      const double friction = learner.run(1)[2];
      REQUIRE((friction >= 0.05 && friction <= 0.6));
      most = std::max(most, friction);
    }
    CHECK(most == doctest::Approx(0.6));
    CHECK(std::abs(learner.run(60)[2] - 0.3) < 0.03);
  }
}

TEST_CASE("what is learnt outlasts other changes, a restart and a wild measurement") {
  for (const int horizon : {0, 6}) {
    INFO(horizon);
    Learner learner({}, {"parameters.friction=0.5", "parameters.gain=2"}, horizon);
    learner.solver.set_parameter("gain", 2);
    const auto friction_after = [&](int steps) { return learner.run(steps, 0)[2]; };
    CHECK(friction_after(40) == doctest::Approx(0.5).epsilon(0.005));
    learner.problem.parameters[1].value = 2;
    learner.solver.set_problem(learner.problem);
    CHECK(friction_after(1) == doctest::Approx(0.5).epsilon(0.005));
    learner.solver.set_state(learner.state);
    CHECK(friction_after(1) == doctest::Approx(0.5).epsilon(0.005));
    learner.solver.set_parameter("friction", 0.9);
    CHECK(friction_after(1) == doctest::Approx(0.9));
    CHECK_THROWS_AS(learner.solver.set_parameter("friction", -1), InvalidInput);
    learner.problem.parameters[0].value = 0.3;
    learner.solver.set_problem(learner.problem);
    CHECK(friction_after(1) == doctest::Approx(0.3));
  }
}

TEST_CASE("a wild measurement is forgotten, though the sensor saturates") {
  for (const int horizon : {0, 6}) {
    for (const double wild : {1e6, -1e30, 1e308}) {
      INFO(horizon << ' ' << wild);
      const Keys keys{"estimator.horizon=" + std::to_string(horizon),
                      "estimator.initial_covariance=0.01"};
      LoopOptions options;
      options.plant = plant_of(parse(kSwingingPendulum, {"parameters.friction=0.5"}).mpc());
      options.sensor = [wild](Index step, Vector& seen) { seen[0] = step == 20 ? wild : seen[0]; };
      ClosedLoop loop(parse(kSwingingPendulum, keys).mpc(), options);
      for (int k = 0; k < 100; ++k) loop.step();
      const Sample& last = loop.step();
      CHECK(distance(last.estimate, vec({last.state[0], last.state[1], 0.5})) < 0.05);
    }
  }
}

TEST_CASE("a nonlinear measurement settles on its reference under a steady upset") {
  for (const std::string kind : {"input", "output"}) {
    for (const int horizon : {0, 4}) {
      INFO(kind << ' ' << horizon);
      Learner learner({"cost.x_ref=[0.6, 0]", "estimator.parameters={}", "parameters.friction=3",
                       "estimator.disturbance=" + kind},
                      {}, horizon);
      learner.run(150, 0, 1);
      CHECK(learner.state[0] == doctest::Approx(0.6).epsilon(1e-4));
    }
  }
}

TEST_CASE("an estimator's bad keys are refused, with the place and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"estimator.C=1", "expected C or measurements, found both"},
      {"estimator.measurements=[angle, sin(angel)]", "estimator.measurements[1]"},
      {"estimator.measurements=[gain]", "estimator.measurement_noise"},
      {"estimator.measurements=[]", "a list of expressions"},
      {"estimator.parameters={fiction: {deviation: 1}}", "no such parameter"},
      {"estimator.parameters=[friction]", "a map such as"},
      {"estimator.parameters.friction={lower: 0}", "would never move"},
      {"estimator.parameters.friction.deviation=-1", "friction.deviation"},
      {"estimator.parameters.friction.lower=1", "outside its bounds"},
      {"dynamics.equations.speed=torque - angle - speed", "neither the dynamics nor"},
      {"estimator.initial_covariance=-1", "estimator.initial_covariance"},
      {"estimator.measurement_noise=0", "positive definite"},
      {"estimator.horizon=1000000", "estimator.horizon"},
      {"dt=friction", "cannot change"}};
  for (const auto& [key, expected] : cases) {
    Keys keys{"estimator.horizon=3", key};
    if (expected == "estimator.measurement_noise")
      keys.emplace_back(expected + "=[[1, 0], [0, 1]]");
    std::string message;
    try {
      const MpcSolver solver(parse(kSwingingPendulum, keys).mpc());
    } catch (const std::exception& error) {
      message = error.what();
    }
    CHECK_CONTAINS(message, expected);
  }
}

}  // namespace
}  // namespace pipg::test
