#include <doctest/doctest.h>

#include "pipg/solver.hpp"
#include "support/allocations.hpp"
#include "support/plants.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

bool took_only_active_set_steps(const Result& result) {
  return result.iterations > 0 && result.steps.active_set == result.iterations;
}

// x+ = x + u from 0, at the cost u^2 / 2 and nothing else.
MpcProblem idle_integrator(Index horizon) {
  MpcProblem problem;
  problem.horizon = horizon;
  problem.x0 = Vector::Zero(1);
  problem.dynamics = {false, Matrix(Matrix::Ones(1, 1)), Matrix(Matrix::Ones(1, 1)), {}};
  problem.cost.Q = Matrix(Matrix::Zero(1, 1));
  problem.cost.R = Matrix(Matrix::Ones(1, 1));
  return problem;
}

TEST_CASE("a soft bound holds, gives way at its full price, or gives way by degrees") {
  // The least of u^2 / 2 + a s + b s^2 / 2, with s = 1 - u.
  struct Case {
    double linear;
    double quadratic;
    double input;
  };
  for (const Case& own :
       {Case{2, 0, 1}, {0.25, 0, 0.25}, {0, 3, 0.75}, {0.5, 1, 0.75}, {2, 5, 1}}) {
    for (const double sign : {1, -1}) {
      MpcProblem problem = idle_integrator(1);
      LinearConstraint row;
      row.C = Matrix(Matrix::Ones(1, 1));
      (sign > 0 ? row.lower : row.upper) = Vector(Vector::Constant(1, sign));
      row.soft = SoftCost{Vector(Vector::Constant(1, own.linear)),
                          Vector(Vector::Constant(1, own.quadratic))};
      problem.constraints.linear = {row};
      const Result result = MpcSolver(problem).solve();
      CHECK(took_only_active_set_steps(result));
      CHECK(result.z[1] == doctest::Approx(sign * own.input).epsilon(1e-12));
      CHECK(result.z[2] == doctest::Approx(1 - own.input).epsilon(1e-12));
    }
  }
}

TEST_CASE("a terminal equality that is given twice is met by equal inputs") {
  MpcProblem problem = idle_integrator(8);
  problem.constraints.terminal_set = Set{Box{Vector::Constant(1, 2), Vector::Constant(1, 2)}};
  LinearConstraint again;
  again.C = Matrix(Matrix::Constant(1, 1, 3));
  again.lower = again.upper = Vector(Vector::Constant(1, 6));
  again.stages = StageRange{8, 8};
  problem.constraints.linear = {again};
  const Result result = MpcSolver(problem).solve();
  CHECK(took_only_active_set_steps(result));
  CHECK(distance(result.z.tail(8), Vector::Constant(8, 0.25)) < 1e-12);
}

TEST_CASE("an input that costs nothing drives at its limit and then stops") {
  MpcProblem problem = idle_integrator(6);
  problem.x0[0] = 2.5;
  std::swap(problem.cost.Q, problem.cost.R);
  problem.cost.terminal = Matrix(Matrix::Zero(1, 1));
  problem.constraints.input_set = {Box{-Vector::Ones(1), Vector::Ones(1)}};
  const Result result = MpcSolver(problem).solve();
  CHECK(took_only_active_set_steps(result));
  CHECK(distance(result.z.head(5), Vector{{1.5, 0.5, 0, 0, 0}}) < 1e-6);
}

TEST_CASE("random plants with flat constraints need no other steps, cold or warm") {
  int flat = 0;
  int alone = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    MpcProblem problem = random_mpc(random);
    MpcSolver solver(problem);
    const Result cold = solver.solve();
    if (cold.steps.active_set == 0 || cold.status != Status::kSolved) continue;
    verify(transcribe(problem), cold);
    problem.x0 += 0.05 * random.vector(problem.x0.size());
    solver.set_state(problem.x0);
    const Result& warm = solver.solve();
    verify(transcribe(problem), warm);
    if (warm.status != Status::kSolved) continue;
    ++flat;
    alone += took_only_active_set_steps(cold) && took_only_active_set_steps(warm) ? 1 : 0;
  }
  CHECK(flat > 50);
  CHECK(alone > 0.95 * flat);
}

TEST_CASE("warm steps keep the factorisation, allocate nothing and equal fresh solves") {
  MpcProblem problem = masses(4, 20);
  Random random(1);
  problem.x0 = 0.7 * random.vector(problem.x0.size());
  MpcSolver solver(problem);
  Vector state = problem.x0;
  for (int sample = 0; sample < 25; ++sample) {
    const std::int64_t before = allocation_count();
    const Result& result = solver.step(state);
    CHECK(allocation_count() == before);
    CHECK(took_only_active_set_steps(result));
    CHECK(result.factorizations == (sample == 0 ? 1 : 0));
    problem.x0 = state;
    verify(transcribe(problem), result, 1e-9);
    problem.u_previous = solver.input();
    state = result.z.head(state.size()) + 0.05 * random.vector(state.size());
  }
}

TEST_CASE("hundreds of active bounds are handed over to other steps") {
  MpcProblem problem = idle_integrator(1500);
  problem.x0[0] = 2000;
  problem.cost.Q = Matrix(Matrix::Ones(1, 1));
  problem.constraints.input_set = {Box{-Vector::Ones(1), Vector::Ones(1)}};
  const Result result = MpcSolver(problem).solve();
  CHECK(result.status == Status::kSolved);
  CHECK(distance(result.z.tail(1500), -Vector::Ones(1500)) < 1e-4);
  const StepCounts& steps = result.steps;
  CHECK(steps.active_set > 0);
  CHECK(steps.newton + steps.interior > 0);
  CHECK(steps.active_set + steps.newton + steps.interior + steps.pipg == result.iterations);
}

TEST_CASE("a dense QP's planted solution is found by active-set steps") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Index n = random.integer(1, 30);
    const Index m = random.integer(2, 50);
    const Matrix root = random.matrix(n, n);
    const Matrix hessian = root.lazyProduct(root.transpose()) + 0.1 * Matrix::Identity(n, n);
    Matrix h = random.matrix(m, n);
    h.row(m - 1) = 2 * h.row(0);
    const Vector z = random.vector(n);
    const Vector push = random.vector(m) + Vector::Constant(m, 0.5);
    ConicProblem problem;
    problem.P = hessian.sparseView();
    problem.p = -hessian * z - h.transpose() * push.cwiseMin(0);
    problem.H = h.sparseView();
    problem.g = h * z - push.cwiseMax(0);
    problem.K = {{Cone::Kind::kNonnegative, m}};
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(took_only_active_set_steps(result));
    CHECK(distance(result.z, z) < 1e-8);
  }
}

}  // namespace
}  // namespace pipg::test
