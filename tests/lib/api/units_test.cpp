// Answers must not depend on units or on the origin. Each is compared with one that is known.
#include <doctest/doctest.h>

#include "pipg/solver.hpp"
#include "support/geometry.hpp"
#include "support/planted.hpp"
#include "support/plants.hpp"
#include "support/sanitized.hpp"
#include "support/twins.hpp"

namespace pipg::test {
namespace {

const Settings kFirstOrder{.method = Method::kPipg, .max_iterations = 20000};

Result solve_twin(const ConicTwin& twin, const Settings& settings, const Vector& start) {
  ConicSolver solver(twin.problem, settings);
  if (start.size() > 0) solver.warm_start(twin.variables.to_twin(start), Vector());
  return solver.solve();
}

void check_against_plant(const Planted& planted, const ConicTwin& twin, const Result& result) {
  CHECK(result.status == planted.status);
  if (result.status != Status::kSolved) return;
  const ConicProblem& plain = planted.problem;
  const Vector z = twin.variables.from_twin(result.z);
  CHECK(z.dot(plain.P * z / 2 + plain.p) == doctest::Approx(planted.objective).epsilon(1e-4));
  CHECK(violation(as_set(plain.K), plain.H * z - plain.g) <= 1e-4 * (1 + z.norm()));
}

TEST_CASE("planted problems keep their answers in any units and at a far origin") {
  constexpr std::array kPlanted{Status::kSolved, Status::kPrimalInfeasible, Status::kSolved,
                                Status::kDualInfeasible};
  int statuses = 0;
  int first_order_verdicts = 0;
  for (unsigned seed = 0; seed < unless_sanitized(200U, 48U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Planted planted = plant(kPlanted[seed % kPlanted.size()], random);
    const ConicTwin twin = disguise(planted.problem, random);
    const Vector wrong = random.vector(planted.problem.p.size());
    for (const Vector& start : {Vector(), wrong}) {
      const Result result = solve_twin(twin, {}, start);
      if (result.status == Status::kNumericalError) continue;
      ++statuses;
      check_against_plant(planted, twin, result);
    }
    const Result result = solve_twin(twin, kFirstOrder, seed % 8 < 4 ? Vector() : wrong);
    if (result.status == Status::kIterationLimit) continue;
    ++first_order_verdicts;
    check_against_plant(planted, twin, result);
  }
  // A shift of 1e6 rounds the data in their tenth digit, which can leave a degenerate one in doubt.
  CHECK(statuses >= unless_sanitized(396, 95));
  CHECK(first_order_verdicts >= unless_sanitized(150, 36));
}

// The cost is flat along the ray but for a slope, which is 1e-8 of the slopes at the origin.
TEST_CASE("a valley that falls slightly, far from the origin, is unbounded") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Index last = random.integer(1, 4);
    const Vector ray = random.vector(last);
    Matrix root = random.matrix(last + 1, last);
    root.row(last) = -ray.transpose() * root.topRows(last);
    Vector shift = 1e6 * random.vector(last + 1);
    shift[last] = 0;
    ConicProblem problem;
    problem.P = Matrix(root.lazyProduct(root.transpose())).sparseView();
    problem.p = random.vector(last + 1);
    problem.p[last] = -problem.p.head(last).dot(ray) - 0.01;
    problem.p -= problem.P * shift;
    problem.H.resize(0, last + 1);
    problem.D = {Free{last}, Cone{Cone::Kind::kNonnegative, 1}};
    CHECK(ConicSolver(problem).solve().status == Status::kDualInfeasible);
  }
}

Vector wrong_plan(const MpcTwin& twin, Index size, Random& random) {
  const Index nx = twin.states.unit.size();
  const Index nu = twin.inputs.unit.size();
  const Index horizon = twin.problem.horizon;
  Vector z = Vector::Zero(size);
  for (Index t = 0; t < horizon; ++t) {
    z.segment(t * nx, nx) = twin.states.to_twin(random.vector(nx));
    z.segment(horizon * nx + t * nu, nu) = twin.inputs.to_twin(random.vector(nu));
  }
  return z;
}

TEST_CASE("plants keep their plans in any units and at a far origin") {
  for (unsigned seed = 0; seed < unless_sanitized(150U, 40U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MpcProblem plain = random_mpc(random);
    const Result known = ConicSolver(transcribe(plain), {.tol = 1e-8}).solve();
    const MpcTwin twin = disguise(plain, random);
    const Index nu = twin.inputs.unit.size();
    const Index first_input = plain.horizon * plain.x0.size();
    for (const int run : {0, 1, 2}) {
      MpcSolver solver(twin.problem, run == 2 ? kFirstOrder : Settings{});
      if (run > 0) solver.warm_start(wrong_plan(twin, known.z.size(), random), Vector());
      const Result& result = solver.solve();
      if (run == 2 && result.status == Status::kIterationLimit) continue;
      CHECK(result.status == known.status);
      if (result.status != Status::kSolved) continue;
      CHECK(result.objective / twin.cost_unit == doctest::Approx(known.objective).epsilon(2e-5));
      CHECK(distance(twin.inputs.from_twin(result.z.segment(first_input, nu)),
                     known.z.segment(first_input, nu)) <= 2e-3);
    }
  }
}

// x+ = x + u for five stages, with |u| <= reach.
MpcProblem cart(double start, double goal, double reach) {
  MpcProblem problem;
  problem.horizon = 5;
  problem.x0 = Vector::Constant(1, start);
  problem.dynamics = {false, Matrix(Matrix::Ones(1, 1)), Matrix(Matrix::Ones(1, 1)), {}};
  problem.cost.Q = Matrix(Matrix::Ones(1, 1));
  problem.cost.R = Matrix(Matrix::Zero(1, 1));
  problem.cost.x_ref = Vector(Vector::Constant(1, goal));
  problem.constraints.input_set = {Box{Vector::Constant(1, -reach), Vector::Constant(1, reach)}};
  return problem;
}

TEST_CASE("a warm start through a wall at map coordinates is not accepted") {
  constexpr double kNorth = 5.3e6;
  const Result open = MpcSolver(cart(kNorth, kNorth + 3, 1)).solve();
  MpcProblem walled = cart(kNorth, kNorth + 3, 1);
  walled.constraints.state_set = {Box{Vector::Constant(1, -1e15), Vector::Constant(1, kNorth + 2)}};
  for (const Settings& settings : {Settings{}, kFirstOrder}) {
    MpcSolver solver(walled, settings);
    solver.warm_start(open.z, open.w);
    const Result& result = solver.solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.z.head(5).maxCoeff() <= kNorth + 2);
    CHECK(result.z.tail(5).sum() == doctest::Approx(2).epsilon(1e-5));
    CHECK(result.objective == doctest::Approx((4.0 + 1 + 1 + 1 + 1) / 2).epsilon(1e-5));
  }
}

TEST_CASE("a move of micrometres that is out of reach is infeasible") {
  MpcProblem problem = cart(0, 0, 0.9e-6);
  problem.constraints.terminal_set = Set{Box{Vector::Constant(1, 5e-6), Vector::Constant(1, 1)}};
  CHECK(MpcSolver(problem).solve().status == Status::kPrimalInfeasible);
  CHECK(MpcSolver(problem, kFirstOrder).solve().status == Status::kPrimalInfeasible);
}

TEST_CASE("a profit with a small square cost is bounded") {
  ConicProblem problem;
  problem.P = Matrix::Constant(1, 1, 1e-14).sparseView(0, 0);
  problem.p = Vector::Constant(1, -1);
  problem.H.resize(0, 1);
  problem.D = {Cone{Cone::Kind::kNonnegative, 1}};
  for (const Settings& settings : {Settings{}, kFirstOrder}) {
    const Result result = ConicSolver(problem, settings).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(-0.5e14).epsilon(1e-6));
  }
}

// The values 0, 1, 0 at equal spacing are at best 1/2 from a line.
TEST_CASE("a line through clock times has the least largest error") {
  ConicProblem problem;
  Matrix h(6, 3);
  problem.g.resize(6);
  for (Index i = 0; i < 6; ++i) {
    const double sign = i < 3 ? 1 : -1;
    h.row(i) << sign * (1.7e9 + 60 * static_cast<double>(i % 3)), sign, 1;
    problem.g[i] = i % 3 == 1 ? sign : 0;
  }
  problem.g += 0.01 * h.col(0) - 1.7e7 * h.col(1);
  problem.H = h.sparseView();
  problem.P.resize(3, 3);
  problem.p = Vector::Unit(3, 2);
  problem.D = {Free{3}};
  problem.K = {{Cone::Kind::kNonnegative, 6}};
  const Result result = ConicSolver(problem).solve();
  CHECK(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(0.5).epsilon(1e-5));
}

TEST_CASE("rows that contradict each other slightly are infeasible under a strong pull") {
  ConicProblem problem;
  problem.P = Matrix::Identity(2, 2).sparseView();
  problem.p = Vector{{-2e6, 1e6}};
  problem.H = Matrix{{1, 1}, {-1, -1}}.sparseView();
  problem.g = Vector{{0.1, 0}};
  problem.K = {{Cone::Kind::kNonnegative, 2}};
  CHECK(ConicSolver(problem).solve().status == Status::kPrimalInfeasible);
}

// The two rows fix x and y, and leave the last variable to its cost.
TEST_CASE("nearly parallel equalities at a far origin are met to the end") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Vector z = 5e3 * random.vector(3);
    const Matrix h{{1, 0.7, 0}, {1, 0.7001, 0}};
    ConicProblem problem;
    problem.P = Vector{{1, 0, 1}}.asDiagonal().toDenseMatrix().sparseView();
    problem.p = -problem.P * z + Vector{{random.normal(), random.normal(), 0}};
    problem.H = h.sparseView();
    problem.g = h * z;
    problem.K = {{Cone::Kind::kZero, 2}};
    problem.D = {Box{z.array() - 0.3, z.array() + 0.8}};
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK((result.z - z).norm() < 1e-3);
  }
}

// The gain of w / (s + w) is 1: the least g with [2 w x - 1, -w x; -w x, g] semidefinite.
TEST_CASE("the peak gain of a fast filter is found") {
  for (const double w : {1.0, 1e4, 1e8}) {
    ConicProblem problem;
    Matrix h(3, 2);
    h << 2 * w, 0, -std::sqrt(2.0) * w, 0, 0, 1;
    problem.H = h.sparseView();
    problem.g = Vector::Unit(3, 0);
    problem.P.resize(2, 2);
    problem.p = Vector::Unit(2, 1);
    problem.D = {Free{2}};
    problem.K = {{Cone::Kind::kPsd, 2}};
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(1).epsilon(1e-5));
  }
}

TEST_CASE("a thrust that falls short is proved so in few factorisations") {
  MpcProblem problem;
  problem.horizon = 40;
  problem.x0 = Vector{{400, 1500, 20, -75}};
  Matrix a = Matrix::Identity(4, 4);
  a.topRightCorner(2, 2).setIdentity();
  Matrix b(4, 2);
  b << 0.5, 0, 0, 0.5, 1, 0, 0, 1;
  problem.dynamics = {false, a, b, Vector(-3.7 * b.col(1))};
  problem.cost.Q = Matrix(Matrix::Zero(4, 4));
  problem.cost.R = Matrix(Matrix::Identity(2, 2));
  // Stopping 75 m/s in 40 s under this gravity needs 5.575 m/s^2.
  problem.constraints.input_set = {Ball{Vector::Zero(2), 5.5}};
  problem.constraints.terminal_set = Set{Box{Vector::Zero(4), Vector::Zero(4)}};
  const Result result = MpcSolver(problem).solve();
  CHECK(result.status == Status::kPrimalInfeasible);
  CHECK(result.factorizations <= 40);
}

}  // namespace
}  // namespace pipg::test
