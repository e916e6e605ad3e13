#include <doctest/doctest.h>

#include "mpc/linear_systems/discretize.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/planted.hpp"
#include "support/plants.hpp"
#include "support/sanitized.hpp"
#include "support/updates.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

void check_same(const Result& warm, const Result& fresh) {
  REQUIRE(warm.status == fresh.status);
  if (fresh.status == Status::kSolved)
    CHECK(warm.objective == doctest::Approx(fresh.objective).epsilon(1e-5));
}

Settings random_settings(Random& random) {
  return using_method(random.chance(0.2) ? Method::kPipg : Method::kAuto, random.decades(-8, -6));
}

TEST_CASE("an MPC step after any mix of updates equals a fresh solve, and allocates nothing") {
  int solved = 0;
  for (unsigned seed = 0; seed < unless_sanitized(120U, 24U); ++seed) {
    Random random(seed);
    MpcProblem problem = random_mpc(random);
    if (random.chance(0.3)) problem.dynamics.continuous = true;
    if (random.chance(0.3) && problem.cost.terminal.size() == 0) problem.cost.lqr_terminal = true;
    if (!problem.cost.y_ref.empty() && random.chance(0.5)) problem.cost.x_ref = {};
    problem.dt = 0.2;
    if (!is_usable(problem)) continue;
    MpcSolver solver(problem, random_settings(random));
    for (int sample = 0; sample < 12 && is_usable(problem); ++sample) {
      INFO("seed " << seed << ", sample " << sample);
      std::vector<Update> updates;
      for (Index k = random.integer(0, 3); k > 0; --k)
        updates.push_back(random_update(problem, random));
      const Settings settings = random_settings(random);
      if (sample % 5 == 2)
        CHECK_THROWS_AS(solver.step(Vector(problem.x0 * std::nan(""))), InvalidInput);
      problem.x0 = 0.7 * problem.x0 + 0.5 * random.vector(problem.x0.size());

      const std::int64_t before = allocation_count();
      for (const Update& update : updates) update(solver);
      solver.set_settings(settings);
      const Result& warm = solver.step(problem.x0);
      CHECK(allocation_count() == before);
      check_same(warm, MpcSolver(problem).solve());
      verify(transcribe(problem), warm);
      solved += static_cast<int>(warm.status == Status::kSolved);
      move_on(problem, solver.input());
    }
  }
  CHECK(solved > unless_sanitized(800, 160));
}

TEST_CASE("a rejected update names its key and changes nothing") {
  MpcSolver solver(
      mpc_from("{kind: mpc, horizon: 2, x0: [1, 1], dynamics: {continuous: {A: -1, B: 1}}, dt: 1, "
               "cost: {Q: 1, R: 1, terminal: lqr}, constraints: {linear: [{C: 1, upper: 9}]}}"));
  const double objective = solver.solve().objective;
  const Matrix one = Matrix::Identity(2, 2);
  const auto rejects = [&](const std::string& path, const auto& update) {
    INFO(path);
    try {
      update();
      FAIL_CHECK("accepted");
    } catch (const InvalidInput& error) {
      CHECK(error.path() == path);
    }
    CHECK(solver.solve().objective == doctest::Approx(objective).epsilon(1e-9));
  };
  Matrix pair(2, 4);
  pair << 3 * one, 1e9 * one;
  rejects("dynamics.continuous.A", [&] { solver.set_dynamics(pair, one); });
  rejects("dynamics.continuous.B", [&] { solver.set_dynamics(one, Matrix::Ones(2, 3)); });
  rejects("cost.terminal", [&] { solver.set_dynamics(one, 0 * one); });
  pair << 3 * one, -one;
  rejects("cost.Q.per_stage[1]", [&] { solver.set_state_weight(pair); });
  rejects("cost.R[0][0]", [&] { solver.set_input_weight(std::nan("") * one); });
  rejects("cost.terminal", [&] { solver.set_terminal_weight(-one); });
  rejects("cost.input_rate", [&] { solver.set_rate_weight(one); });
  rejects("constraints.linear", [&] { solver.set_linear_matrices(1, one); });
  rejects("constraints.linear[0].D", [&] { solver.set_linear_matrices(0, one, one); });
  rejects("settings.tol", [&] { solver.set_settings(using_method(Method::kAuto, -1)); });
  rejects("settings.method", [&] { solver.set_settings(using_method(Method::kAdmm)); });
}

TEST_CASE("a conic re-solve after any mix of updates equals a fresh solve, and allocates nothing") {
  for (unsigned seed = 0; seed < unless_sanitized(60U, 20U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    ConicProblem problem = plant(Status::kSolved, random).problem;
    const Index n = problem.p.size();
    problem.P = random.definite(n).sparseView();
    ConicSolver solver(problem);
    solver.solve();
    CHECK_THROWS_AS(solver.set_g(Vector(problem.g * std::nan(""))), InvalidInput);
    CHECK_THROWS_AS(solver.set_P(SparseMatrix(-problem.P)), InvalidInput);
    for (int round = 0; round < 4; ++round) {
      const std::array changes{random.chance(0.5), random.chance(0.5), random.chance(0.5),
                               random.chance(0.5)};
      if (changes[0]) problem.p += 0.3 * random.vector(n);
      if (changes[1]) problem.g += 0.3 * random.vector(problem.g.size());
      if (changes[2]) problem.P = (random.decades(-1, 1) * random.definite(n)).sparseView();
      if (changes[3]) problem.H.coeffs() += 0.3 * random.vector(problem.H.nonZeros()).array();
      const Settings settings = using_method(Method::kAuto, random.decades(-7, -6));

      const std::int64_t before = allocation_count();
      if (changes[0]) solver.set_p(problem.p);
      if (changes[1]) solver.set_g(problem.g);
      if (changes[2]) solver.set_P(problem.P);
      if (changes[3]) solver.set_H(problem.H);
      solver.set_settings(settings);
      const Result& warm = solver.solve();
      CHECK(allocation_count() == before);
      check_same(warm, ConicSolver(problem).solve());
    }
  }
}

TEST_CASE("new values of H may use a stored zero, part a pair of rows, but not add an entry") {
  ConicProblem problem = conic_from(
      "{kind: conic, f: {P: 1}, H: [[1, 0], [-1, 0], [1, 0]], g: [1, -5, 0], K: [{nonnegative: "
      "3}]}");
  problem.H.coeffRef(2, 1) = 0;
  ConicSolver solver(problem);
  CHECK(distance(solver.solve().z, vec({1, 0})) <= 1e-6);
  problem.H.coeffRef(2, 1) = -1;
  problem.H.coeffRef(2, 0) = -2;
  problem.H.coeffRef(0, 0) = 0.5;
  solver.set_H(problem.H);
  CHECK(distance(solver.solve().z, vec({2, -4})) <= 1e-5);
  problem.H.coeffRef(0, 1) = 1;
  CHECK_THROWS_WITH_AS(solver.set_H(problem.H), doctest::Contains("H[0][1]"), InvalidInput);
  CHECK(distance(solver.solve().z, vec({2, -4})) <= 1e-5);
  solver.set_settings(using_method(Method::kPipgConstant));
  CHECK(solver.solve().status == Status::kSolved);
}

TEST_CASE("bounds can be switched on, crossed and put back") {
  for (const Method method : {Method::kAuto, Method::kPipg, Method::kPipgConstant}) {
    ConicSolver solver(conic_from("{kind: conic, f: {P: 1}, H: [[1, 0, 0], [-1, 0, 0]], g: [-inf, "
                                  "-5], K: [{nonnegative: 2}], "
                                  "D: [{free: 1}, {ball: {dim: 2, radius: 1}}]}"),
                       using_method(method));
    CHECK(solver.solve().z[0] == doctest::Approx(0));
    solver.set_g(vec({2, -5}));
    CHECK(solver.solve().z[0] == doctest::Approx(2));
    solver.set_g(vec({6, -5}));
    CHECK(solver.solve().status == Status::kPrimalInfeasible);
    solver.set_g(vec({1, -5}));
    CHECK_THROWS_AS(solver.set_bounds(vec({4, 0, 0}), vec({9, 9, 9})), InvalidInput);
    CHECK(solver.solve().z[0] == doctest::Approx(1));
    solver.set_bounds(vec({3, -kInfinity, -kInfinity}), Vector::Constant(3, kInfinity));
    CHECK(solver.solve().z[0] == doctest::Approx(3));
  }
}

TEST_CASE("with an LQR terminal weight and nothing active, the loop is the LQR law") {
  const MpcProblem problem = mpc_from(
      "{kind: mpc, horizon: 3, x0: [1, -1], cost: {Q: {diag: [2, 1]}, R: 0.5, terminal: lqr}, "
      "dynamics: {discrete: {A: [[1.1, 0.3], [0, 0.9]], B: [[0], [1]]}}, "
      "constraints: {input_set: [{box: {lower: -99, upper: 99}}]}}");
  const Matrix& a = problem.dynamics.A.at(0);
  const Matrix& b = problem.dynamics.B.at(0);
  Matrix cost = Matrix::Zero(2, 2);
  Matrix gain;
  for (int stage = 0; stage < 500; ++stage) {
    gain = b.transpose() * cost * a / (0.5 + (b.transpose() * cost * b)(0, 0));
    cost = problem.cost.Q.at(0) + 0.5 * gain.transpose() * gain +
           (a - b * gain).transpose() * cost * (a - b * gain);
  }
  MpcSolver solver(problem);
  Vector state = problem.x0;
  for (int sample = 0; sample < 30; ++sample) {
    solver.step(state);
    CHECK(distance(solver.input(), -gain * state) <= 1e-6);
    state = a * state + b * solver.input();
  }
}

TEST_CASE("an infeasible step applies the last good plan, within the input set as it is now") {
  MpcSolver solver(mpc_from(
      "{kind: mpc, horizon: 3, x0: 8, dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1}, "
      "constraints: {state_set: [{box: {upper: 10}}], input_set: [{box: {lower: -9}}]}}"));
  const Vector plan = solver.step(vec({8})).z.tail(3);
  CHECK(solver.step(vec({99})).status == Status::kPrimalInfeasible);
  CHECK(solver.input()[0] == plan[1]);
  solver.set_input_bounds(vec({-0.1}), vec({1}));
  CHECK(solver.step(vec({99})).status == Status::kPrimalInfeasible);
  CHECK(solver.input()[0] == -0.1);
  CHECK(solver.step(vec({1})).status == Status::kSolved);
}

TEST_CASE("a callback can stop a run") {
  Settings settings = using_method(Method::kPipg);
  settings.callback = [](const Progress& progress) { return progress.iteration < 7; };
  const Result result = MpcSolver(example("masses"), settings).solve();
  CHECK(result.status == Status::kInterrupted);
  CHECK(result.iterations == 7);
}

TEST_CASE("a thousand warm steps allocate nothing") {
  for (const char* name : {"masses", "quadrotor"}) {
    MpcProblem problem = example(name);
    MpcSolver solver(problem);
    discretize(problem.dynamics, problem.dt);
    const Dynamics& plant = problem.dynamics;
    const Vector farther = 1.05 * problem.cost.x_ref.entries.back();
    Random random(1);
    Vector state = problem.x0;
    std::int64_t allocations = 0;
    std::map<Status, int> statuses;
    for (int sample = 0; sample <= 1000; ++sample) {
      const Vector measured = sample % 250 == 100 ? Vector(state.array() + 50) : state;
      const std::int64_t before = allocation_count();
      if (sample == 500) solver.set_state_reference(farther);
      const Status status = solver.step(measured).status;
      allocations += allocation_count() - before;
      ++statuses[status];
      state = plant.A.at(0) * state + plant.B.at(0) * solver.input() + plant.h.at(0) +
              0.03 * random.vector(state.size());
    }
    CHECK(allocations == 0);
    CHECK(statuses[Status::kSolved] > 980);
    CHECK(statuses[Status::kPrimalInfeasible] >= 4);
  }
}

}  // namespace
}  // namespace pipg::test
