#include <doctest/doctest.h>

#include "nonlinear/model/plant.hpp"
#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/equations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

MpcProblem plant_with(const std::string& keys) {
  return mpc_from("{kind: mpc, horizon: 1, states: [x, y], inputs: [u], x0: 0, " + keys + "}");
}

// The weighted end of one interval, as a function of its start, its input and its duration.
class IntervalProbe {
 public:
  IntervalProbe(const MpcProblem& problem, IntegrationGrid grid)
      : equations_(problem), integrator_(equations_), grid_(grid) {}

  void differentiate(const Vector& point, Vector& slope, Matrix& curvature) {
    for (Index k = 0; k < Pack::kStages; ++k) {  // The other lanes meet their switches elsewhere.
      for (Index j = 0; j < 4; ++j) {
        Pack& own = j < 2 ? integrator_.start(j) : equations_.registers[equations_.variables[j]];
        own.set(k, point[j] + 0.05 * static_cast<double>(k - kLane));
      }
    }
    integrator_.differentiate(grid_, std::array{Pack::of(0.7), Pack::of(-1.3), Pack::of(1)});
    value = 0.7 * (point[0] + integrator_.change(0)[kLane]) -
            1.3 * (point[1] + integrator_.change(1)[kLane]) + integrator_.change(2)[kLane];
    slope.resize(4);
    curvature.resize(4, 4);
    for (Index j = 0; j < 4; ++j) {
      slope[j] = 0.7 * integrator_.slope(0, j)[kLane] - 1.3 * integrator_.slope(1, j)[kLane] +
                 integrator_.slope(2, j)[kLane];
      for (Index i = j; i < 4; ++i)
        curvature(i, j) = curvature(j, i) = integrator_.curvature(i, j)[kLane];
    }
  }

  double value = 0;

 private:
  static constexpr Index kLane = 2;

  Equations equations_;
  Integrator integrator_;
  IntegrationGrid grid_;
};

TEST_CASE("both rules' first and second derivatives match differences, across switches and roots") {
  constexpr double kStep = 1e-5;
  const std::array<std::string, 7> plants{
      "dynamics: {equations: {x: y*u - x^3, y: sin(x + t) - u*y}}",
      "dynamics: {equations: {x: y + u, y: 'abs(x)*u - max(x + y/2, sin(t) - 0.4)'}}",
      "dynamics: {equations: {x: 1.5 + u*sign(x)/2 + y/5, y: 'if(x^2 + y*u < 0.5, x*y, 1 - u)'}}",
      "dynamics: {equations: {x: 'if(t < 0.4, y, u*x)', y: 'mod(3*t + x/9, 1) - y'}}",
      "tables: {T: {grid: [-1, -0.3, 0, 0.2, 2], values: [0, 1, -1, 0, 1], method: linear}}, "
      "dynamics: {equations: {x: 1 + u/3, y: T(x)*u - y}}",
      "dynamics: {equations: {x: z - x, y: z*y}, algebraic: {z: z^3 + z*exp(y) == u + x}}",
      "dynamics: {equations: {x: a - x, y: b*c}, algebraic: {c: c*(2 + x^2) == a + u, "
      "a: sinh(b) + a/4 == x*u, b: a + tanh(a) - b/3 == y}}"};
  Random random(1);
  for (const std::string& plant : plants) {
    const MpcProblem problem =
        plant_with(plant + ", duration: {lower: 0.1}, cost: {integral: 'x^2*u + abs(x)*y'}");
    for (const bool is_implicit : {false, true}) {
      INFO(plant, " implicit: ", is_implicit);
      IntervalProbe probe(problem, {96, is_implicit});
      const Vector point = Eigen::Vector4d(-0.5, 0.2, 0.6, 1.1) + 0.03 * random.vector(4);
      const Vector way = random.vector(4);
      std::array<Vector, 3> slopes;
      Matrix curvature;
      probe.differentiate(point + kStep * way, slopes[0], curvature);
      const double after = probe.value;
      probe.differentiate(point - kStep * way, slopes[1], curvature);
      const double before = probe.value;
      probe.differentiate(point, slopes[2], curvature);
      CHECK(slopes[2].dot(way) == doctest::Approx((after - before) / (2 * kStep)).epsilon(2e-6));
      CHECK(((slopes[0] - slopes[1]) / (2 * kStep) - curvature * way).norm() <
            2e-5 * (1 + curvature.norm()));
    }
  }
}

TEST_CASE("a stiff linear plant follows its exponential in few steps, at any rate") {
  Random random(2);
  for (int round = 0; round < 24; ++round) {
    const Index n = round % 4 == 3 ? 14 : 2 + round % 4;
    const double rate = std::pow(10, 3 + round % 6);
    const Matrix mixing = Matrix::Identity(n, n) + 0.2 * random.matrix(n, n) / std::sqrt(n);
    Vector decays = random.vector(n).cwiseAbs().array() + 0.1;
    decays[0] = rate;
    const Vector start = random.vector(n);
    MpcProblem problem{.horizon = 1, .x0 = start, .inputs = {"u"}};
    for (Index i = 0; i < n; ++i) problem.states.push_back("x[" + std::to_string(i) + "]");
    problem.array_parameters = {{"V", mixing}, {"W", mixing.inverse()}, {"decays", decays}};
    problem.dynamics.equations = {"V @ (decays*(u - W @ x))"};
    NonlinearPlant plant(problem);
    const Vector input = Vector::Constant(1, 0.4);
    plant.linearize({start, input, {}, 0}, 1e-7);
    const Vector left = (-decays).array().exp();
    const Matrix a = mixing * left.asDiagonal() * mixing.inverse();
    INFO(n, " states at the rate ", rate);
    CHECK((plant.next - a * start - 0.4 * mixing * (1 - left.array()).matrix()).norm() < 1e-6);
    CHECK((plant.a - a).norm() < 1e-5);
    CHECK(plant.count_steps() <= 32);
  }
}

TEST_CASE("Robertson's reactions reach their published state") {
  // Hairer and Wanner, Solving Ordinary Differential Equations II, at t = 40.
  const Plant plant =
      plant_of(mpc_from(R"({kind: mpc, horizon: 1, dt: 40, inputs: [u], x0: [1, 0, 0], cost: {},
      dynamics: {equations: {a: -0.04*a + 1e4*b*c, b: 0.04*a - 1e4*b*c - 3e7*b^2, c: 3e7*b^2}}})"));
  const Vector end = plant(0, Eigen::Vector3d(1, 0, 0), Vector::Zero(1));
  CHECK(end[0] == doctest::Approx(0.7158270687).epsilon(1e-8));
  CHECK(end[1] * 1e6 == doctest::Approx(9.185534765).epsilon(1e-7));
}

TEST_CASE("an integral sees the transient of a fast mode") {
  for (const double rate : {1e2, 1e4, 1e6}) {
    // The error falls as exp(-rate t), so its square integrates to 1/(2 rate).
    const Result result = solve_with(
        "{kind: mpc, horizon: 2, dt: 1, inputs: [u], x0: [0], parameters: {k: 1}, dynamics: "
        "{equations: {x: k*(u - x)}},"
        "cost: {integral: 1000*(x - 1)^2 + 1}, constraints: {input_set: [{point: [1]}]}}",
        {"parameters.k=" + to_text(rate)});
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(2 + 500 / rate).epsilon(3e-6));
  }
}

TEST_CASE("a jump in the plant is crossed at its exact instant") {
  // At the speed u up to x = 1 and twice that beyond, x = 3 takes the time 2/u. The cost 2/u + u^2
  // is least at 1.
  for (const char* origin : {"0", "1e6"}) {
    const Result result = solve_with(
        "{kind: mpc, horizon: 3, control_horizon: 1, duration: {lower: 0.1, upper: 9, guess: 1.3}, "
        "inputs: [u],"
        "parameters: {o: 0}, x0: [o], dynamics: {equations: {x: 'if(x < o + 1, u, 2*u)'}},"
        "cost: {final: t, R: 2/3}, constraints: {final: x == o + 3}, guess: {u: 2}}",
        {std::string("parameters.o=") + origin});
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(3).epsilon(1e-6));
    CHECK(result.duration == doctest::Approx(2).epsilon(1e-4));
  }
}

TEST_CASE("an optimum at a kink is found") {
  // The least of |u| + (u - c)^2 lies at c less a half towards 0, and at 0 if that passes it.
  Random random(3);
  for (int round = 0; round < 12; ++round) {
    const Vector targets = random.vector(10);
    MpcProblem problem = mpc_from(kCart);
    problem.horizon = 10;
    problem.dt = 1;
    problem.disturbances = {"c"};
    for (const double target : targets) problem.d.entries.emplace_back(Vector::Constant(1, target));
    const double unit = std::pow(1e3, round % 3 - 1);
    problem.parameters = {{"unit", unit}};
    problem.constraints.input_set = {
        Box{Vector::Constant(1, -9 * unit), Vector::Constant(1, 9 * unit)}};
    problem.cost.integral = "";
    (round % 2 == 0 ? problem.cost.integral : problem.cost.sum) =
        std::string(round % 4 < 2 ? "abs(a/unit)" : "max(a/unit, -a/unit)") + " + (a/unit - c)^2";
    const Result result = MpcSolver(problem).solve();
    INFO(round, " ", result.reason);
    REQUIRE(result.status == Status::kSolved);
    const Vector sizes = (targets.cwiseAbs().array() - 0.5).max(0);
    CHECK((result.z.tail(10).cwiseAbs() / unit - sizes).lpNorm<Eigen::Infinity>() < 1e-3);
    CHECK(result.objective ==
          doctest::Approx(sizes.sum() + (sizes - targets.cwiseAbs()).squaredNorm()).epsilon(1e-5));
  }
}

TEST_CASE(
    "an algebraic variable gives the optimum of its closed form, on the branch of its guess") {
  const std::string common =
      "horizon: 10, dt: 0.3, inputs: [u], x0: [1], cost: {integral: z^2 + x^2 + u^2}, "
      "constraints: {path: z*x + u <= 2}";
  for (const std::string sign : {"1", "-1"}) {
    const std::string closed_form = "define={z: " + sign + "*sqrt(2 + x^2 + sin(u))}";
    const std::string equation =
        "dynamics.algebraic={z: {equation: square == 2 + x^2 + sin(u), guess: " + sign + "}}";
    const std::string plant = "{kind: mpc, " + common + ", dynamics: {equations: {x: u - z}}}";
    const Result closed = solve_with(plant, {closed_form});
    const Result implicit = solve_with(plant, {"define={square: z^2}", equation});
    REQUIRE(closed.status == Status::kSolved);
    REQUIRE(implicit.status == Status::kSolved);
    CHECK(implicit.objective == doctest::Approx(closed.objective).epsilon(1e-7));
  }
}

TEST_CASE("a higher index, or a singular equation, is an error that names the variable") {
  const auto fault = [](const std::string& algebraic) {
    return error_of(
        "{kind: mpc, horizon: 2, dt: 1, inputs: [u], x0: [1], cost: {R: 1}, "
        "dynamics: {equations: {x: u + pull}, algebraic: " +
        algebraic + "}}");
  };
  CHECK_CONTAINS(fault("{pull: x^2 == 1}"), "do not fix 'pull', so their index is above 1");
  CHECK_CONTAINS(fault("{pull: pull + b == x, b: 2*b + 2*pull == u}"), "singular");
  CHECK_CONTAINS(fault("{pull: pull*(x - 1) == 1}"), "the equation for 'pull' is singular");
  CHECK_CONTAINS(fault("{pull: pull^2 + x == 0}"), "has no solution near its guess");
  CHECK_CONTAINS(fault("{pull: pull <= x}"), "with ==");
}

TEST_CASE("a step allocates nothing with a stiff plant, a switch and an algebraic variable") {
  const MpcProblem problem = mpc_from(R"({kind: mpc, horizon: 10, dt: 0.2, inputs: [u], x0: [-1, 0],
      dynamics: {equations: {x: z + abs(x)/4, i: 1e6*(u - i)}, algebraic: {z: z + z^3 == i}},
      cost: {Q: {diag: [10, 0]}, R: 0.1, x_ref: [1, 0]}})");
  MpcSolver solver(problem);
  const Plant plant = plant_of(problem);
  Vector state = problem.x0;
  for (Index k = 0; k < 20; ++k) {
    const auto before = allocation_count();
    CHECK(solver.step(state).status == Status::kSolved);
    if (k > 0) CHECK(allocation_count() == before);
    state = plant(k, state, solver.input());
  }
  CHECK(state[0] == doctest::Approx(1).epsilon(0.02));
}

}  // namespace
}  // namespace pipg::test
