// No false status. PIPG_FAMILY_SIZE multiplies the size of each seeded family.
#include <doctest/doctest.h>

#include <cstdlib>

#include "conic/sparse_problem.hpp"
#include "methods/scaled_problem.hpp"
#include "pipg/closed_loop.hpp"
#include "support/equations.hpp"
#include "support/integer_programs.hpp"
#include "support/plants.hpp"
#include "support/resting_loops.hpp"
#include "termination/residuals.hpp"

namespace pipg::test {
namespace {

unsigned family_size(unsigned quick) {
  const char* factor = std::getenv("PIPG_FAMILY_SIZE");
  return quick * (factor != nullptr ? std::stoul(factor) : 1);
}

// Returns how many end in doubt. Every other status must be the planted one.
template <typename Make>
unsigned count_doubts(unsigned size, const Make& make) {
  unsigned doubts = 0;
  for (unsigned seed = 0; seed < size; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Planted planted = make(random);
    const Result result = ConicSolver(planted.problem).solve();
    if (result.status == Status::kNumericalError) {
      ++doubts;
      continue;
    }
    CHECK(result.status == planted.status);
    if (result.status == Status::kSolved)
      CHECK(result.objective == doctest::Approx(planted.objective).epsilon(1e-5));
  }
  MESSAGE(doubts << " of " << size << " end in doubt");
  return doubts;
}

TEST_CASE("contradictory integer rows are proved infeasible, whatever the cost") {
  const unsigned size = family_size(2000);
  CHECK(count_doubts(size, contradictory_program) < size / 1000);
}

TEST_CASE("so they are when the origin is far away") {
  const auto shifted = [](Random& random) {
    Planted planted = contradictory_program(random);
    ConicProblem& problem = planted.problem;
    problem.D = {Free{problem.p.size()}};
    problem.g += problem.H * (1e7 * random.vector(problem.p.size())).array().round().matrix();
    return planted;
  };
  CHECK(count_doubts(400, shifted) == 0);
}

TEST_CASE("their feasible twins are solved, or proved unbounded") {
  const unsigned size = family_size(400);
  CHECK(count_doubts(size, feasible_twin) <= size / 1000);
}

// Each x_i^2 <= t_i is (1 + t_i, 1 - t_i, 2 x_i) in a cone. The least p'x is -|p| sqrt(budget).
TEST_CASE("squares in a budget far from 1, as modelling tools write them, are solved") {
  constexpr Index kCount = 3;
  for (const double budget : {1e-12, 1e-8, 1e-7, 1e-6, 1e7, 1e10, 1e13}) {
    INFO("budget " << budget);
    Matrix h = Matrix::Zero(1 + 3 * kCount, 2 * kCount);
    ConicProblem problem;
    problem.p = Vector::Zero(2 * kCount);
    problem.p.head(kCount) = Random(1).vector(kCount);
    problem.g = Vector::Constant(h.rows(), -1);
    problem.g[0] = -budget;
    problem.K = {{Cone::Kind::kNonnegative, 1}};
    for (Index i = 0; i < kCount; ++i) {
      h(0, kCount + i) = h(2 + 3 * i, kCount + i) = -1;
      h(1 + 3 * i, kCount + i) = 1;
      h(3 + 3 * i, i) = 2;
      problem.g[3 + 3 * i] = 0;
      problem.K.push_back({Cone::Kind::kSoc, 3});
    }
    problem.H = h.sparseView();
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.iterations < 60);
    CHECK(-result.objective / std::sqrt(budget) == doctest::Approx(problem.p.norm()).epsilon(1e-5));
  }
}

// Each |A(x - c)|^2 <= t <= |Au|^2 passes through c + u, and the cost is a sum of their normals.
TEST_CASE("ellipsoids in any unit, as modelling tools write them, are never called infeasible") {
  constexpr Index kSize = 8;
  constexpr Index kCount = 4;
  for (unsigned seed = 0; seed < family_size(60); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const double unit = random.decades(-6, 6);
    const Vector solution = unit * random.vector(kSize);
    Matrix h = Matrix::Zero(kCount * (kSize + 3), kSize + kCount);
    ConicProblem problem;
    problem.p = Vector::Zero(h.cols());
    problem.g = Vector::Constant(h.rows(), -1);
    for (Index k = 0, row = 0; k < kCount; ++k, row += kSize + 3) {
      const Matrix a = random.matrix(kSize, kSize);
      const Vector radius = unit * a * random.vector(kSize);
      problem.p.head(kSize) -= a.transpose() * radius / unit;
      h.col(kSize + k).segment(row, 3) << -1, 1, -1;
      h.block(row + 3, 0, kSize, kSize) = 2 * a;
      problem.g[row] = -radius.squaredNorm();
      problem.g.segment(row + 3, kSize) = 2 * (a * solution - radius);
      problem.K.push_back({Cone::Kind::kNonnegative, 1});
      problem.K.push_back({Cone::Kind::kSoc, kSize + 2});
    }
    problem.H = h.sparseView();
    const Result result = ConicSolver(problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective / unit ==
          doctest::Approx(problem.p.head(kSize).dot(solution) / unit).epsilon(1e-4));
  }
}

TEST_CASE("a solution far beyond the data is found, and never called infeasible") {
  const unsigned size = family_size(200);
  // The farthest, at 1e9 times the data, are out of reach where the variables have bounds.
  CHECK(count_doubts(size, far_program) <= size / 40);
}

TEST_CASE("a loop solves every sample while its state decays and underflows") {
  for (unsigned seed = 0; seed < family_size(12); ++seed) {
    Random random(seed);
    const double unit = std::pow(1e3, random.integer(-2, 1));
    const MpcProblem problem = resting_loop(unit, random);
    MpcSolver solver(problem);
    Vector state = problem.x0;
    for (int k = 0; k < 150 && !state.isZero(0); ++k) {
      INFO("seed " << seed << ", sample " << k);
      REQUIRE(solver.step(state).status == Status::kSolved);
      state = problem.dynamics.A.at(0).lazyProduct(state) +
              problem.dynamics.B.at(0).lazyProduct(solver.input());
      if (k >= 40) state *= 1e-3;  // Only to arrive sooner.
    }
    CHECK(state.norm() < 1e-9 * unit);
  }
}

TEST_CASE("a cart under a norm cost arrives, and stays solved") {
  for (const char* norm : {"1", "2", "inf"}) {
    ClosedLoop loop(parse(R"({kind: mpc, horizon: 20, dt: 0.2, x0: [1, 0],
        dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}},
        cost: {Q: 1, R: 0.1, norms: [{C: 1}]},
        constraints: {input_set: [{box: {lower: -1, upper: 1}}]}})",
                          {std::string("cost.norms[0].norm=") + norm})
                        .mpc());
    for (int k = 0; k < 150; ++k) REQUIRE(loop.step().status == Status::kSolved);
    CHECK(loop.state().norm() < 1e-8);
  }
}

// A problem with the scale of its own data.
struct Measured {
  explicit Measured(const std::string& text)
      : problem(conic_from(text), SparseProblem::Rows::kMerged) {
    scaled.place_origin();
    scaled.equilibrate(ScalingEffort::kQuick);
    scaled.measure_data();
  }

  Quality at(ConstStacked point) const {
    return termination::measure_residuals(form, scaled.scale(), point, 1e-6, room);
  }

  SparseProblem problem;
  StandardForm form = problem.form();
  ScaledProblem scaled{form};
  termination::KktVectors room{form};
};

TEST_CASE("a point buys no tolerance by running away") {
  const Measured test("{kind: conic, H: [[-1, -5], [2, 10]], g: [1, -1], K: [{nonnegative: 2}]}");
  const Stacked point = test.form.make_stacked();
  for (int decade = 0; decade < 30; ++decade) {
    point[1] = std::pow(10.0, decade);
    point[0] = -5 * point[1] - 0.75;
    CHECK(test.at(point).primal_residual > 1e-3);
  }
}

TEST_CASE("multipliers buy none either") {
  // The cost falls along a + b = 0, and the multipliers cancel each other.
  const Measured test(
      "{kind: conic, f: {p: [1, 0]}, H: [[1, 1], [-2, -2]], g: 0, K: [{nonnegative: 2}]}");
  const Stacked point = test.form.make_stacked();
  for (int decade = 0; decade < 30; ++decade) {
    point.rows()[1] = -std::pow(10.0, decade);
    point.rows()[0] = 2 * point.rows()[1] - 0.5;
    CHECK(test.at(point).dual_residual > 1e-3);
  }
}

TEST_CASE("a NaN or an infinity anywhere in a point is never solved") {
  const Measured test(
      "{kind: conic, f: {P: 1}, H: 1, g: 0, K: [{nonnegative: 1}, {soc: 2}], "
      "D: [{free: 1}, {ball: {dim: 2, radius: 1}}]}");
  CHECK(termination::worst_error(test.at(test.form.make_stacked())) <= 1e-6);
  for (const double poison : {std::nan(""), -kInfinity}) {
    for (const Index place : {Index{0}, Index{1}, test.form.n, test.form.n + 1}) {
      const Stacked point = test.form.make_stacked();
      point[place] = poison;
      termination::project_point(test.form, point);
      CHECK(termination::worst_error(test.at(point)) == kInfinity);
    }
  }
}

TEST_CASE("every way that a solve ends has its reason") {
  const auto reason_of = [](const Settings& settings) {
    return MpcSolver(example("quadrotor"), settings).solve().reason;
  };
  CHECK_CONTAINS(reason_of({.tol = 1e-5}), "within tol, 1e-05");
  CHECK_CONTAINS(reason_of({.max_iterations = 2}), "max_iterations, 2: the largest error is");
  CHECK_CONTAINS(reason_of({.max_iterations = 2}), "above tol, 1e-06");
  CHECK_CONTAINS(reason_of({.time_limit = 0}), "time_limit is 0 s");
  CHECK_CONTAINS(reason_of({.callback = [](const Progress&) { return false; }}), "callback");
  const std::atomic<bool> flag = true;
  CHECK_CONTAINS(reason_of({.interrupt = &flag}), "interrupted");
  CHECK_CONTAINS(reason_of({.tol = 1e-30}), "did not halve the error");
  CHECK_CONTAINS(solve_text("{kind: conic, H: [[0]], g: 1, K: [{nonnegative: 1}]}").reason,
                 "Farkas certificate");
  CHECK_CONTAINS(solve_text("{kind: conic, f: {p: [1]}}").reason, "within 1e-10");
  CHECK_CONTAINS(solve_with(kCart, {}).reason, "within tol");
  CHECK_CONTAINS(solve_with(kCart, {"constraints.final=[p^2 <= -1]"}).reason, "violation is least");
}

}  // namespace
}  // namespace pipg::test
