// Families that modelling tools produce, with optima in closed form.
#include <doctest/doctest.h>

#include <numbers>

#include "pipg/solver.hpp"
#include "sets/symmetric.hpp"
#include "support/random.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

// The sum of exp(a_i'x) - b'x with b the sum of the rows is least at 0. Each cone has a full row.
TEST_CASE("exponential cones on many variables take a few interior steps") {
  constexpr Index kCones = 150;
  for (const Index n : {5, 15, 40}) {
    Random random(n);
    const Matrix a = random.matrix(kCones, n);
    Matrix h = Matrix::Zero(3 * kCones, n + kCones);
    ConicProblem problem;
    problem.g = Vector::Zero(h.rows());
    for (Index i = 0; i < kCones; ++i) {
      h.row(3 * i).head(n) = a.row(i);
      problem.g[3 * i + 1] = -1;
      h(3 * i + 2, n + i) = 1;
    }
    problem.H = h.sparseView();
    problem.p.resize(h.cols());
    problem.p << -a.colwise().sum().transpose(), Vector::Ones(kCones);
    problem.K = {{Cone::Kind::kExp, kCones}};
    const Result result = ConicSolver(problem).solve();
    verify(problem, result);
    CHECK(result.objective == doctest::Approx(kCones).epsilon(1e-5));
    CHECK(result.iterations < 25);
  }
}

TEST_CASE("the greatest entropy of many small shares is found in one run of interior steps") {
  constexpr Index kShares = 400;
  std::vector<Eigen::Triplet<double>> entries;
  ConicProblem problem;
  problem.g = Vector::Zero(1 + 3 * kShares);
  problem.g[0] = 1;
  for (Index i = 0; i < kShares; ++i) {
    entries.emplace_back(0, i, 1);
    entries.emplace_back(1 + 3 * i, kShares + i, 1);
    entries.emplace_back(2 + 3 * i, i, 1);
    problem.g[3 + 3 * i] = -1;
  }
  problem.H.resize(problem.g.size(), 2 * kShares);
  problem.H.setFromTriplets(entries.begin(), entries.end());
  problem.p = Vector::Zero(2 * kShares);
  problem.p.tail(kShares).setConstant(-1);
  problem.K = {{Cone::Kind::kZero, 1}, {Cone::Kind::kExp, kShares}};
  const Result result = ConicSolver(problem).solve();
  verify(problem, result);
  CHECK(result.objective == doctest::Approx(-std::log(kShares)).epsilon(1e-5));
  CHECK(result.factorizations < 25);
}

// Bisecting a ring has no strictly feasible multiplier. Its bound is n times the Laplacian's second
// eigenvalue, since every vertex is like any other.
TEST_CASE("a semidefinite program with no strictly feasible dual point is solved") {
  for (const Index n : {12, 30, 50}) {
    INFO("order " << n);
    Matrix laplacian = 2 * Matrix::Identity(n, n);
    for (Index i = 0; i < n; ++i) laplacian(i, (i + 1) % n) = laplacian((i + 1) % n, i) = -1;
    Matrix h = Matrix::Zero(packed_size(n), n + 1);
    pack(n, Matrix(Matrix::Ones(n, n)), h.col(0));
    for (Index j = 0; j < n; ++j) h(packed_index(n, j, j), j + 1) = 1;
    ConicProblem problem;
    problem.H = h.sparseView();
    problem.g.resize(h.rows());
    pack(n, Matrix(-laplacian), problem.g);
    problem.p = Vector::Ones(n + 1);
    problem.p[0] = 0;
    problem.K = {{Cone::Kind::kPsd, n}};
    const Result result = ConicSolver(problem).solve();
    verify(problem, result);
    const auto size = static_cast<double>(n);
    CHECK(-result.objective ==
          doctest::Approx(size * (2 - 2 * std::cos(2 * std::numbers::pi / size))).epsilon(1e-5));
  }
}

}  // namespace
}  // namespace pipg::test
