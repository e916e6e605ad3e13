#include <doctest/doctest.h>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/trajectory.hpp"
#include "support/equations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// Bryson and Denham's mass, whose three held inputs are -4.5, 3 and -4.5.
const std::string kTurningMass =
    R"({kind: mpc, horizon: 3, duration: 1, states: [p, v], inputs: [a], x0: [0, 1],
    dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}, cost: {R: 1/3},
    constraints: {terminal_set: [{point: [0, -1]}], between_samples: true}})";

TEST_CASE("each kind of limit holds between samples, and the warning names the key") {
  for (const std::string limit :
       {"constraints.state_set=[{box: {upper: [1/9, inf]}}]",
        "constraints.linear=[{C: [[9, 0]], upper: 1}]",
        "constraints.sets=[{C: [[1, 0], [0, 0]], set: [{ball: {radius: 1/9}}]}]",
        "constraints.path=p^3 <= 1/9^3"}) {
    INFO(limit);
    const MpcProblem problem = parse(kTurningMass, {limit}).mpc();
    const Result result = MpcSolver(problem).solve();
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(8.25).epsilon(1e-4));
    CHECK(advise_on_path(problem, result.z).empty());
    if (is_nonlinear(problem)) {
      MpcProblem careless = problem;
      careless.constraints.between_samples = false;
      CHECK_CONTAINS(advise_on_path(careless, MpcSolver(careless).solve().z).at(0),
                     "between_samples: true");
    } else {
      CHECK(ConicSolver(transcribe(problem)).solve().objective ==
            doctest::Approx(8.25).epsilon(1e-4));
    }
  }
}

// The paper's quadrotor is a point mass, so its path has a closed form.
double deepest_crossing(const MpcProblem& problem, const Vector& state, const Vector& thrust) {
  double worst = 0;
  for (int k = 0; k <= 200; ++k) {
    const double time = problem.dt * k / 200;
    const Vector push = thrust / 0.35 - Eigen::Vector3d(0, 0, 9.8);
    const Vector place = state.head(3) + time * state.tail(3) + time * time / 2 * push;
    worst = std::max(
        {worst, place.lpNorm<Eigen::Infinity>() - 3, (state.tail(3) + time * push).norm() - 5});
    for (const Obstacle& obstacle : problem.constraints.obstacles)
      worst = std::max(worst, obstacle.radius - (place.head(2) - obstacle.center).norm());
  }
  return worst;
}

TEST_CASE("the quadrotor clears its obstacles at every instant, from random starts") {
  Random random(1);
  for (int round = 0; round < (PIPG_SANITIZE ? 1 : 8); ++round) {
    MpcProblem problem = example("quadrotor");
    problem.constraints.between_samples = true;
    problem.x0 += 0.05 * round / 8 * random.vector(6);
    const Result result = MpcSolver(problem).solve();
    REQUIRE(result.status == Status::kSolved);
    const Trajectory path = trajectory_of(problem, result.z);
    for (Index t = 0; t < problem.horizon; ++t)
      CHECK(deepest_crossing(problem, path.states.col(t), path.inputs.col(t)) < 1e-5);
  }
}

TEST_CASE("a landing that ends at the apex of its glide slope keeps to that cone") {
  const MpcProblem problem = parse(R"({kind: mpc, horizon: 4, dt: 1, states: {r: 2, v: 2},
    inputs: {a: 2}, x0: {r: [3, 1], v: [-4, 1]}, dynamics: {equations: {r: v, v: a}}, cost: {R: 1},
    constraints: {between_samples: true, terminal_set: [{point: [0, 0, -0.1, 0]}],
      state_set: [{cone_ball: {axis: [1, 0], half_angle_deg: 45}}, {free: 2}]}})")
                                 .mpc();
  const Result result = MpcSolver(problem).solve();
  REQUIRE(result.status == Status::kSolved);
  CHECK(advise_on_path(problem, result.z).empty());
  const Trajectory path = trajectory_of(problem, result.z);
  double worst = -1;
  for (Index k = 0; k < 390; ++k) {
    const double time = static_cast<double>(k % 100) / 100;
    const Vector state = path.states.col(k / 100);
    const Vector place =
        state.head(2) + time * (state.tail(2) + time / 2 * path.inputs.col(k / 100));
    worst = std::max(worst, std::abs(place[1]) - place[0]);
  }
  CHECK(worst < 1e-5);
  CHECK(worst > -1e-3);
}

TEST_CASE("a relation with an input holds up to the end of each interval") {
  // With v = a t, the power a v reaches 1 at the end of the one interval.
  const Result result =
      solve_with(kCart, {"horizon=1", "dt=4", "cost={final: -v}", "guess={u: 0.1}",
                         "constraints={path: a*v <= 1, between_samples: true}",
                         "constraints.input_set=[{box: {lower: 0, upper: 3}}]"});
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(-2).epsilon(1e-5));
}

TEST_CASE("a closed loop keeps a limit between samples, and follows its setters") {
  for (const char* dynamics :
       {"{continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}", "{equations: {p: v, v: a}}"}) {
    const MpcProblem problem =
        parse(kTurningMass, {"horizon=5", "duration=5", std::string("dynamics=") + dynamics,
                             "cost={Q: {diag: [1, 0]}, R: 0.01, input_rate: 0.01, x_ref: [2, 0]}",
                             "constraints={between_samples: true, input_rate: 4}",
                             "constraints.state_set=[{box: {upper: [1, inf]}}]"})
            .mpc();
    MpcSolver solver(problem);
    const Plant plant = plant_of(problem);
    Vector state = problem.x0;
    for (Index k = 0; k < 12; ++k) {
      const double wall = k < 6 ? 1 : 1.5;
      if (k == 6)
        solver.set_state_bounds(Vector::Constant(2, -kInfinity), Eigen::Vector2d(wall, kInfinity));
      INFO(dynamics, " at step ", k);
      REQUIRE(solver.step(state).status == Status::kSolved);
      for (int n = 0; n <= 100; ++n)
        CHECK(state[0] + 0.01 * n * (state[1] + 0.005 * n * solver.input()[0]) < wall + 1e-5);
      state = plant(k, state, solver.input());
    }
    CHECK(state[0] == doctest::Approx(1.5).epsilon(0.01));
  }
}

}  // namespace
}  // namespace pipg::test
