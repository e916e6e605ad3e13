#include <doctest/doctest.h>

#include "conic/reformulation/chordal_decomposition.hpp"
#include "conic/validate.hpp"
#include "pipg/solver.hpp"
#include "sets/symmetric.hpp"
#include "support/random.hpp"
#include "support/sanitized.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

Vector packed(const Matrix& square) {
  Vector entries(packed_size(square.rows()));
  pack(square.rows(), square, entries);
  return entries;
}

// The least sum of y with diag(y) + W semidefinite, after one row that no cone of it touches.
ConicProblem cut_relaxation(const Matrix& weights) {
  const Index n = weights.rows();
  ConicProblem problem;
  problem.p = Vector::Ones(n);
  problem.H.resize(1 + packed_size(n), n);
  problem.H.insert(0, 0) = 1;
  for (Index j = 0; j < n; ++j) problem.H.insert(1 + packed_index(n, j, j), j) = 1;
  problem.g.resize(problem.H.rows());
  problem.g << -1e3, -packed(weights);
  problem.K = {{Cone::Kind::kNonnegative, 1}, {Cone::Kind::kPsd, n}};
  validate(problem);
  return problem;
}

// Edges join only near vertices of different parity, in a shuffled order, and some are missing.
Matrix bipartite_band(Index n, Random& random) {
  std::vector<Index> names(n);
  for (Index k = 0; k < n; ++k) {
    names[k] = k;
    std::swap(names[k], names[random.integer(0, k)]);
  }
  Matrix weights = Matrix::Zero(n, n);
  for (Index k = 0; k < n; ++k) {
    for (const Index step : {1, 3}) {
      if (random.chance(0.15)) continue;
      const Index a = names[k];
      const Index b = names[(k + step) % n];
      weights(a, b) = weights(b, a) = random.decades(-1, 1);
    }
  }
  return weights;
}

// A bipartite graph's relaxation is tight: every edge is cut.
TEST_CASE("a sparse semidefinite block is split, and its multiplier completed") {
  for (unsigned seed = 0; seed < unless_sanitized(12U, 3U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Matrix weights = bipartite_band(2 * random.integer(40, 55), random);
    const ConicProblem problem = cut_relaxation(weights);
    const auto decomposition = find_chordal_decomposition(problem);
    REQUIRE(decomposition != nullptr);
    CHECK(decomposition->apply(problem).K.size() > 3);
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(weights.sum()).epsilon(1e-5));
    verify(problem, result);
  }
}

TEST_CASE("a split block still proves a problem infeasible") {
  Random random(1);
  const Matrix weights = bipartite_band(90, random);
  ConicProblem problem = cut_relaxation(weights);
  problem.D = {Box{Vector::Constant(90, -kInfinity), Vector::Constant(90, 0.05)}};
  const Result result = ConicSolver(problem).solve();
  CHECK(result.status == Status::kPrimalInfeasible);
  verify(problem, result);
}

TEST_CASE("a dense block is left whole") {
  CHECK(find_chordal_decomposition(cut_relaxation(Matrix::Ones(40, 40))) == nullptr);
}

}  // namespace
}  // namespace pipg::test
