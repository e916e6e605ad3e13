#include "support/planted.hpp"

#include <doctest/doctest.h>

#include "pipg/solver.hpp"
#include "support/plants.hpp"
#include "support/sanitized.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

TEST_CASE("a thousand problems with a planted optimum or certificate get the right status") {
  constexpr std::array kStatuses{Status::kSolved, Status::kPrimalInfeasible, Status::kSolved,
                                 Status::kDualInfeasible};
  for (unsigned seed = 0; seed < unless_sanitized(1000U, 400U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Planted planted = plant(kStatuses[seed % kStatuses.size()], random);
    const Result result = ConicSolver(planted.problem).solve();
    CHECK(result.status == planted.status);
    verify(planted.problem, result);
    if (planted.status != Status::kSolved) continue;
    CHECK(result.objective == doctest::Approx(planted.objective).epsilon(1e-5));
  }
}

TEST_CASE("random MPC problems agree by stages and as sparse matrices") {
  int solved = 0;
  for (unsigned seed = 0; seed < unless_sanitized(300U, 90U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MpcProblem problem = random_mpc(random);
    const ConicProblem conic = transcribe(problem);
    const Result staged = MpcSolver(problem).solve();
    const Result sparse = ConicSolver(conic).solve();
    verify(conic, staged);
    verify(conic, sparse);
    CHECK(staged.status == sparse.status);
    if (staged.status != Status::kSolved) continue;
    ++solved;
    CHECK(staged.objective == doctest::Approx(sparse.objective).epsilon(1e-5));
  }
  CHECK(solved > unless_sanitized(200, 60));
}

TEST_CASE("unstable plants whose weights span six decades are solved") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Index nx = random.integer(2, 8);
    const Index nu = random.integer(1, 3);
    const auto weights = [&](Index size) {
      return Matrix(
          Vector::NullaryExpr(size, [&] { return random.decades(-3, 3); }).eval().asDiagonal());
    };
    MpcProblem problem;
    problem.horizon = random.integer(10, 40);
    problem.x0 = random.vector(nx);
    Matrix a = random.matrix(nx, nx) / std::sqrt(2 * nx);
    a.col(0) = random.uniform(1.05, 1.4) * Vector::Unit(nx, 0);
    problem.dynamics = {false, a, random.matrix(nx, nu), {}};
    problem.cost.Q = weights(nx);
    problem.cost.R = weights(nu);
    // Limits just beyond a gentle controller's inputs are tight, but keep the plant in hand.
    MpcProblem gentle = problem;
    gentle.cost.R = Matrix(1e6 * Matrix::Identity(nu, nu));
    gentle.cost.terminal = 1e9 * Matrix::Identity(nx, nx);
    const Vector limit = Vector::Constant(
        nu, 1.1 * MpcSolver(gentle).solve().z.tail(nu * problem.horizon).cwiseAbs().maxCoeff());
    problem.constraints.input_set = {Box{-limit, limit}};
    const Result result = MpcSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    verify(transcribe(problem), result);
  }
}

}  // namespace
}  // namespace pipg::test
