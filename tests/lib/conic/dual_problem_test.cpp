#include "conic/reformulation/dual_problem.hpp"

#include <doctest/doctest.h>

#include "conic/validate.hpp"
#include "pipg/solver.hpp"
#include "sets/description.hpp"
#include "sets/symmetric.hpp"
#include "support/random.hpp"
#include "support/sanitized.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

constexpr Index kMatrixOrder = 24;
constexpr Index kMatrixEntries = kMatrixOrder * (kMatrixOrder + 1) / 2;

// A point of the cone, and one of its polar at right angles to it: Moreau's decomposition.
std::pair<Vector, Vector> complementary_pair(const Cone& cone, Random& random) {
  const Vector whole = random.vector(dimension(cone));
  const Vector inside = Projector({cone}, whole.size())(whole);
  return {inside, whole - inside};
}

struct MatrixProgram {
  ConicProblem problem;
  double objective;
};

// A matrix of variables and four boxed ones, under a few dense rows of every cone. The matrix is a
// block of D, or scaled and shifted rows of K. The optimum is planted.
MatrixProgram plant_matrix_program(Random& random) {
  const Cone matrix{Cone::Kind::kPsd, kMatrixOrder};
  const Index n = kMatrixEntries + 4;
  const bool is_in_d = random.chance(0.5);
  ConicProblem problem;
  problem.K = {{Cone::Kind::kZero, 6},       {Cone::Kind::kNonnegative, 5},
               {Cone::Kind::kSoc, 4},        {Cone::Kind::kRotatedSoc, 3},
               {Cone::Kind::kExp, 2},        {Cone::Kind::kPower, 1, 0.3},
               {Cone::Kind::kNonnegative, 1}};
  constexpr Index kDenseRows = 28;
  Matrix h = Matrix::Zero(kDenseRows + (is_in_d ? 0 : kMatrixEntries), n);
  h.topRows(kDenseRows) = random.matrix(kDenseRows, n);
  h.row(0).setZero();  // The trace is fixed, so that the feasible matrices are bounded.
  for (Index j = 0; j < kMatrixOrder; ++j) h(0, packed_index(kMatrixOrder, j, j)) = 1;
  Vector z = random.vector(n);
  Vector normal = Vector::Zero(n);
  const Box box{z.tail(4) - Eigen::Vector4d(0, 1, kInfinity, 0),
                z.tail(4) + Eigen::Vector4d(1, 0, kInfinity, 0)};
  normal.tail(4) << -1, 2, 0, 3;
  if (is_in_d) {
    const auto [inside, polar] = complementary_pair(matrix, random);
    z.head(kMatrixEntries) = inside;
    normal.head(kMatrixEntries) = polar;
    problem.D = {matrix, box};
  } else {
    for (Index j = 0; j < kMatrixEntries; ++j) h(kDenseRows + j, j) = random.uniform(0.5, 2);
    problem.K.push_back(matrix);
    problem.D = {Free{kMatrixEntries}, box};
  }
  Vector slack(h.rows());
  Vector w(h.rows());
  for (Index row = 0; const Cone& cone : problem.K) {
    const auto [inside, polar] = complementary_pair(cone, random);
    slack.segment(row, inside.size()) = inside;
    w.segment(row, inside.size()) = polar;
    row += inside.size();
  }
  problem.g = h * z - slack;
  problem.g[kDenseRows - 1] = -kInfinity;
  w[kDenseRows - 1] = 0;
  problem.H = h.sparseView();
  problem.maximize = random.chance(0.5);
  problem.p = (problem.maximize ? 1 : -1) * (h.transpose() * w + normal);
  problem.constant = random.uniform(-5, 5);
  validate(problem);
  return {problem, problem.p.dot(z) + problem.constant};
}

// The least <C, X> over semidefinite X whose first diagonal entries are 1.
ConicProblem unit_diagonal_program(const Matrix& cost, Index fixed) {
  const Index order = cost.rows();
  ConicProblem problem;
  problem.p.resize(packed_size(order));
  pack(order, cost, problem.p);
  problem.D = {Cone{Cone::Kind::kPsd, order}};
  problem.H.resize(fixed, problem.p.size());
  for (Index j = 0; j < fixed; ++j) problem.H.insert(j, packed_index(order, j, j)) = 1;
  problem.g = Vector::Ones(fixed);
  problem.K = {{Cone::Kind::kZero, fixed}};
  validate(problem);
  return problem;
}

TEST_CASE("a matrix of variables under a few rows is solved through its dual") {
  for (unsigned seed = 0; seed < unless_sanitized(40U, 4U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const auto [problem, objective] = plant_matrix_program(random);
    const auto dual = find_cheaper_dual(problem);
    REQUIRE(dual != nullptr);
    CHECK(dual->problem().p.size() < 32);
    const Result of_dual = ConicSolver(dual->problem()).solve();
    CHECK(of_dual.objective == doctest::Approx(objective).epsilon(1e-5));

    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(objective).epsilon(1e-5));
    verify(problem, result);
  }
}

TEST_CASE("a point maps to the dual and back") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const MatrixProgram planted = plant_matrix_program(random);
    const Result result = ConicSolver(planted.problem, using_method(Method::kAuto, 1e-9)).solve();
    const auto dual = find_cheaper_dual(planted.problem);
    const PrimalDualPoint back = dual->primal_point(dual->dual_point({result.z, result.w}));
    CHECK((back.z - result.z).norm() < 1e-6);
    CHECK((back.w - result.w).norm() < 1e-6);

    ConicSolver warm(planted.problem);
    warm.warm_start(result.z, result.w);
    warm.set_p(planted.problem.p);
    CHECK(warm.solve().iterations == 0);
    warm.set_p(planted.problem.p);
    warm.set_g(planted.problem.g);
    CHECK(warm.solve().iterations == 0);
  }
}

// An even ring is bipartite, so its relaxation cuts every edge.
TEST_CASE("a sparse cost on a large matrix of variables takes a few interior steps") {
  const Index order = 80;  // The check is dense in its 3,240 variables.
  Matrix ring = Matrix::Zero(order, order);
  for (Index j = 0; j < order; ++j) ring(j, (j + 1) % order) = ring((j + 1) % order, j) = 1;
  const ConicProblem problem = unit_diagonal_program(ring, order);
  ConicSolver solver(problem);
  const Result result = solver.solve();
  CHECK(result.objective == doctest::Approx(-ring.sum()).epsilon(1e-5));
  CHECK(result.iterations < 40);
  verify(problem, result);

  solver.set_g(3 * problem.g);
  CHECK(solver.solve().objective == doctest::Approx(-3 * ring.sum()).epsilon(1e-5));
}

TEST_CASE("a dual's certificate is proved on the problem itself") {
  const Matrix cost =
      Matrix::Ones(kMatrixOrder, kMatrixOrder) - 2 * Matrix::Identity(kMatrixOrder, kMatrixOrder);
  ConicProblem problem = unit_diagonal_program(cost, kMatrixOrder);
  Status expected = Status::kPrimalInfeasible;
  SUBCASE("a negative diagonal") { problem.g[3] = -1; }
  SUBCASE("a free corner") {
    problem = unit_diagonal_program(cost, 10);
    expected = Status::kDualInfeasible;
  }
  SUBCASE("both") {
    problem = unit_diagonal_program(cost, 10);
    problem.g[3] = -1;
  }
  REQUIRE(find_cheaper_dual(problem) != nullptr);
  const Result result = ConicSolver(problem).solve();
  CHECK(result.status == expected);
  verify(problem, result);
}

// The least price times the trace, of a matrix above floor times the identity.
TEST_CASE("a loose bound, which is a high price in the dual, hides no small objective") {
  for (const auto& [floor, bound, price] :
       {std::array{1e-8, 1e8, 1.0}, std::array{1.0, 1e15, 1e-8}, std::array{1e-6, 1e6, 1.0}}) {
    Vector identity(kMatrixEntries);
    pack(kMatrixOrder, Matrix(Matrix::Identity(kMatrixOrder, kMatrixOrder)), identity);
    Matrix h(1 + kMatrixEntries, kMatrixEntries);
    h << -identity.transpose(), Matrix::Identity(kMatrixEntries, kMatrixEntries);
    ConicProblem problem;
    problem.p = price * identity;
    problem.H = h.sparseView();
    problem.g.resize(h.rows());
    problem.g << -bound, floor * identity;
    problem.K = {{Cone::Kind::kNonnegative, 1}, {Cone::Kind::kPsd, kMatrixOrder}};
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective / (price * floor) == doctest::Approx(kMatrixOrder).epsilon(1e-5));
  }
}

// With X00 = 0, X10 is 0 too, so X10 + X22 = 1 leaves X22 = 1. A tiny X00 and a huge X11 give 0.
TEST_CASE("a duality gap is not closed by a matrix that runs off") {
  ConicProblem problem;
  problem.p = Vector::Unit(kMatrixEntries, packed_index(kMatrixOrder, 2, 2));
  Matrix h = Matrix::Zero(2 + kMatrixEntries, kMatrixEntries);
  h(0, 0) = h(1, 1) = h(1, packed_index(kMatrixOrder, 2, 2)) = 1;
  h.bottomRows(kMatrixEntries).setIdentity();
  problem.H = h.sparseView();
  problem.g = Vector::Unit(h.rows(), 1);
  problem.K = {{Cone::Kind::kZero, 2}, {Cone::Kind::kPsd, kMatrixOrder}};
  Settings settings;
  settings.max_iterations = 150;
  const Result result = ConicSolver(problem, settings).solve();
  CHECK(result.status == Status::kIterationLimit);
}

TEST_CASE("a limit on the dual's steps leaves a point of the problem itself") {
  Random random(1);
  const ConicProblem problem = plant_matrix_program(random).problem;
  Settings settings;
  settings.max_iterations = 3;
  const Result result = ConicSolver(problem, settings).solve();
  CHECK(result.status == Status::kIterationLimit);
  CHECK(result.objective == doctest::Approx(problem.p.dot(result.z) + problem.constant));
  CHECK((Projector(problem.D, result.z.size())(result.z) - result.z).norm() < 1e-9);
}

TEST_CASE("a problem keeps its form where the dual is dearer, or not of this kind") {
  const Matrix cost = Matrix::Identity(kMatrixOrder, kMatrixOrder);
  ConicProblem problem = unit_diagonal_program(cost, kMatrixOrder);
  SUBCASE("a row for every entry") {
    problem.H.resize(kMatrixEntries, kMatrixEntries);
    problem.H.setIdentity();
    problem.g = Vector::Zero(kMatrixEntries);
    problem.K = {{Cone::Kind::kNonnegative, kMatrixEntries}};
  }
  SUBCASE("a quadratic cost") { problem.P.setIdentity(); }
  SUBCASE("a small matrix") { problem = unit_diagonal_program(cost.topLeftCorner(5, 5), 5); }
  CHECK(find_cheaper_dual(problem) == nullptr);
}

}  // namespace
}  // namespace pipg::test
