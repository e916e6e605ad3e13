// The zero-order hold, the Riccati equation and the steady state, in ordinary and extreme units.
#include "mpc/linear_systems/dare.hpp"

#include <doctest/doctest.h>

#include <Eigen/LU>
#include <optional>

#include "mpc/linear_systems/detectability.hpp"
#include "mpc/linear_systems/discretize.hpp"
#include "mpc/linear_systems/steady_state.hpp"
#include "support/allocations.hpp"
#include "support/random.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

Vector random_units(Index size, Random& random) {
  Vector units(size);
  for (double& unit : units)
    unit = random.chance(0.5) ? random.decades(-8, 8) : (random.chance(0.5) ? 1e8 : 1e-8);
  return units;
}

// The same map between vectors whose entries are multiplied by `to` and `from`.
Matrix map_in_units(const Vector& to, const Matrix& map, const Vector& from) {
  return to.asDiagonal() * map * from.cwiseInverse().asDiagonal();
}

Matrix weight_in_units(const Matrix& weight, const Vector& units) {
  return map_in_units(units.cwiseInverse(), weight, units);
}

double relative_error(const Matrix& found, const Matrix& expected) {
  return distance(found, expected) / (1 + expected.cwiseAbs().maxCoeff());
}

struct Regulator {
  Matrix a, b, q, r;

  std::optional<Matrix> solve() const {
    Arena arena;
    DareSolver equation(a.rows(), b.cols(), arena);
    if (!equation.solve(a, b, q, r)) return std::nullopt;
    return equation.solution();
  }

  /// Solved in random units, and converted back.
  std::optional<Matrix> solve_twin(Random& random) const {
    const Vector x = random_units(a.rows(), random);
    const Vector u = random_units(b.cols(), random);
    const double cost = random_units(1, random)[0];
    const Regulator twin{map_in_units(x, a, x), map_in_units(x, b, u), cost * weight_in_units(q, x),
                         cost * weight_in_units(r, u)};
    const std::optional<Matrix> solution = twin.solve();
    if (!solution) return std::nullopt;
    return weight_in_units(*solution, x.cwiseInverse()) / cost;
  }

  void expect(const Matrix& expected, double tolerance = 1e-12) const {
    Random random(1);
    for (int twin = 0; twin < 10; ++twin) {
      const std::optional<Matrix> found = twin == 0 ? solve() : solve_twin(random);
      CHECK(relative_error(found.value_or(Matrix()), expected) <= tolerance);
    }
  }

  void expect_unbounded() const {
    Random random(2);
    CHECK_FALSE(solve().has_value());
    for (int twin = 0; twin < 10; ++twin) CHECK_FALSE(solve_twin(random).has_value());
  }
};

Matrix diagonal_of(std::initializer_list<double> entries) { return vec(entries).asDiagonal(); }

// The positive root of the scalar equation with q = 1 and g = b^2 / r.
double scalar_cost(double a, double g) {
  const double half = (a * a - 1 + g) / (2 * g);
  return half + std::sqrt(half * half + 1 / g);
}

TEST_CASE("the Riccati solution matches closed forms in any units") {
  const Matrix one = diagonal_of({1});
  const Matrix two = diagonal_of({1, 1});
  Regulator{one, one, one, one}.expect(one * (1 + std::sqrt(5)) / 2);
  Regulator{one / 2, 0 * one, one, one}.expect(one * 4 / 3);
  Regulator{2 * one, one, one, 1e20 * one}.expect(one * scalar_cost(2, 1e-20));
  Regulator{two, diagonal_of({1e-9, 0.1}), two, diagonal_of({1e-16, 1})}.expect(
      scalar_cost(1, 0.01) * two);
  Regulator{two, diagonal_of({1e-10, 1e-4}), two, diagonal_of({1e-12, 1})}.expect(
      scalar_cost(1, 1e-8) * two, 1e-10);
  Regulator{one, 1e-10 * one, one, one}.expect(one * scalar_cost(1, 1e-20), 1e-5);
  // Q does not see the second state, which would overflow long before the first has settled.
  Regulator{diagonal_of({1, 3}), Matrix{{1e-4}, {1.0}}, diagonal_of({1, 0}), one}.expect(
      diagonal_of({scalar_cost(1, 1e-8), 0}), 1e-10);
}

TEST_CASE("the Riccati equation takes inputs that are free") {
  const Matrix one = diagonal_of({1});
  Regulator{2 * one, one, one, 0 * one}.expect(one);
  Regulator{2 * one, Matrix{{1, 3, 0}}, one, Matrix::Zero(3, 3)}.expect(one);
  Regulator{diagonal_of({2, 1}), diagonal_of({1, 1e-5}), diagonal_of({1, 1}), diagonal_of({0, 1})}
      .expect(diagonal_of({1, scalar_cost(1, 1e-10)}), 1e-9);
  // The free mix (1, -3) of the inputs cancels the second state, which therefore costs nothing.
  Regulator{Matrix{{0.5, 0.7}, {0, 0.3}}, Matrix{{1, 1}, {0, 0}}, diagonal_of({1, 0}),
            Matrix{{0.9, 0.3}, {0.3, 0.1}}}
      .expect(diagonal_of({1, 0}));
  // The input reaches the first state after three stages, so the cost is that of these three.
  const Matrix chain{{1, 1, 0}, {0, 1, 1}, {0, 0, 1}};
  const Matrix outputs{{1, 0, 0}, {1, 1, 0}, {1, 2, 1}};
  for (const double r : {0.0, 1e-30, 1e-16}) {
    Regulator{chain, vec({0, 0, 1}), diagonal_of({1, 0, 0}), r * one}.expect(outputs.transpose() *
                                                                             outputs);
  }
}

TEST_CASE("the Riccati equation refuses an unbounded cost") {
  const Matrix one = diagonal_of({1});
  for (const double r : {0, 1}) {
    Regulator{2 * one, 0 * one, one, r * one}.expect_unbounded();
    Regulator{one, 0 * one, one, r * one}.expect_unbounded();
    Regulator{Matrix{{0.6, 0.8}, {-0.8, 0.6}}, vec({0, 0}), diagonal_of({1, 0}), r * one}
        .expect_unbounded();
    // One input drives two equal modes, whose difference it cannot change.
    Regulator{diagonal_of({1.5, 1.5}), vec({1, 3}), diagonal_of({1, 1}), r * one}
        .expect_unbounded();
    Regulator{diagonal_of({1, 1}), vec({1, 3}), diagonal_of({1, 1}), r * one}.expect_unbounded();
  }
}

TEST_CASE("the Riccati solution is the limit of the finite horizons") {
  Random random(3);
  for (int trial = 0; trial < unless_sanitized(100, 25); ++trial) {
    INFO("trial " << trial);
    const Index nx = random.integer(1, 7);
    const Index nu = random.integer(1, 3);
    const bool has_free_input = nu <= nx && random.chance(0.5);
    const Regulator plant{
        random.matrix(nx, nx) / std::sqrt(nx), random.matrix(nx, nu),
        has_free_input ? random.definite(nx) : random.semidefinite(nx, random.integer(1, nx)),
        has_free_input ? random.semidefinite(nu, nu - 1) : random.definite(nu)};
    const auto& [a, b, q, r] = plant;
    Matrix cost = q;
    for (int stage = 0; stage < 500; ++stage) {
      const Matrix pull = b.transpose() * cost;
      const Matrix gain = Matrix(r + pull * b).inverse() * pull * a;
      const Matrix closed = a - b * gain;
      const Matrix next = q + gain.transpose() * r * gain + closed.transpose() * cost * closed;
      cost = (next + next.transpose()) / 2;
    }
    plant.expect(cost, 1e-8);
  }
}

struct Resting {
  Matrix a, b, c;
  Vector h, y;

  Vector find() const {
    Arena arena;
    SteadyState steady(a.rows(), b.cols(), c.rows(), arena);
    steady.prepare(a, b, c);
    Vector x(a.rows());
    steady.find(h, y, x);
    return x;
  }

  Vector find_twin(Random& random) const {
    const Vector x = random_units(a.rows(), random);
    const Vector u = random_units(b.cols(), random);
    const Vector out = random_units(c.rows(), random);
    const Resting twin{map_in_units(x, a, x), map_in_units(x, b, u), map_in_units(out, c, x),
                       h.cwiseProduct(x), y.cwiseProduct(out)};
    return twin.find().cwiseQuotient(x);
  }
};

TEST_CASE("a planted steady state is found in any units") {
  Random random(4);
  for (int trial = 0; trial < 300; ++trial) {
    INFO("trial " << trial);
    const Index nx = random.integer(1, 12);
    const Index rank = random.integer(1, std::min<Index>(nx, 3));
    const Index nu = rank + random.integer(0, 2);
    const Matrix a = random.matrix(nx, nx, random.uniform(0.2, 1));
    const Matrix b = random.matrix(nx, rank) * random.matrix(rank, nu);
    const Matrix c = random.matrix(rank + random.integer(0, 3), nx);
    const Vector x = random.vector(nx);
    const Resting plant{a, b, c, x - a * x - b * random.vector(nu), c * x};
    CHECK(relative_error(plant.find(), x) <= 1e-9);
    for (int twin = 0; twin < 5; ++twin) CHECK(relative_error(plant.find_twin(random), x) <= 1e-9);
  }
}

TEST_CASE("a steady state far from the origin keeps its digits") {
  const Matrix a{{1, 0.1}, {0, 1}};
  const Resting plant{a, vec({0.005, 0.1}), Matrix{{1e-3, 0}}, {}, vec({1e6 + 0.5})};
  CHECK(distance(plant.find(), vec({1e9 + 500, 0})) <= 1e-6);
}

TEST_CASE("without exactly one steady state, least squares decide") {
  const Matrix half = diagonal_of({0.5, 0.5});
  // The least state on x1 + 2 x2 = 5, whose input is x / 2.
  CHECK(distance(Resting{half, 2 * half, Matrix{{1, 2}}, {}, vec({5})}.find(), vec({1, 2})) <=
        1e-14);
  // With u = (x1, x2 / 2), the least 2 x1^2 + 1.25 x2^2 on x1 + x2 = 13.
  CHECK(distance(Resting{half, diagonal_of({0.5, 1}), Matrix{{1, 1}}, {}, vec({13})}.find(),
                 vec({5, 8})) <= 1e-14);
  // The nearest point to (5, 2) on the line (t, 2 t + 2).
  CHECK(distance(Resting{half, vec({1, 2}), 2 * half, vec({0, 1}), vec({5, 2})}.find(),
                 vec({1, 4})) <= 1e-14);
  // A mass cannot rest at a speed, and an integrator without an input cannot rest under a drift.
  CHECK(distance(
            Resting{Matrix{{1, 0.1}, {0, 1}}, vec({0.005, 0.1}), 2 * half, {}, vec({3, 7})}.find(),
            vec({3, 0})) <= 1e-14);
  CHECK(
      distance(
          Resting{diagonal_of({1, 0.5}), vec({0, 0}), Matrix{{1, 1}}, vec({9, 1}), vec({5})}.find(),
          vec({3, 2})) <= 1e-14);
}

TEST_CASE("an unseen mode that does not decay is noticed in any units") {
  Random random(5);
  const auto expect = [&](const Matrix& a, const Matrix& q, bool expected) {
    CHECK(has_undetectable_mode(a, q) == expected);
    for (int twin = 0; twin < 5; ++twin) {
      const Vector x = random_units(a.rows(), random);
      CHECK(has_undetectable_mode(map_in_units(x, a, x), weight_in_units(q, x)) == expected);
    }
  };
  const Matrix mass{{1, 1e-3}, {0, 1}};
  expect(mass, diagonal_of({1, 0}), false);
  expect(mass, diagonal_of({0, 1}), true);
  expect(diagonal_of({2, 0.999999}), diagonal_of({1, 0}), false);
  expect(diagonal_of({1, 1}), Matrix{{1, -1}, {-1, 1}}, true);
  expect(Matrix{{0.6, 0.8}, {-0.8, 0.6}}, diagonal_of({0, 0}), true);
  for (int trial = 0; trial < 100; ++trial) {
    INFO("trial " << trial);
    // The last mode is unseen, in coordinates that mix it with the others.
    const Index n = random.integer(2, 6);
    const bool grows = random.chance(0.5);
    Matrix a = random.matrix(n, n);
    a.col(n - 1).setZero();
    a(n - 1, n - 1) = grows ? -1.1 : 0.9;
    Matrix c = random.matrix(random.integer(1, 2), n);
    c.col(n - 1).setZero();
    const Matrix mix = random.definite(n);
    c *= mix;
    expect(mix.inverse() * a * mix, c.transpose() * c, grows);
  }
}

TEST_CASE("the zero-order hold of an oscillator is exact in any units, also after an overflow") {
  Random random(6);
  Arena arena;
  ZeroOrderHold hold(2, 1, arena);
  CHECK_THROWS_AS(hold.compute(diagonal_of({1e3, 1}), vec({1, 1}), {}, 1), InvalidInput);
  const double sine = std::sin(2);
  const double cosine = std::cos(2);
  for (int twin = 0; twin < 50; ++twin) {
    const Vector x = random_units(2, random);
    const Vector u = random_units(1, random);
    const Vector h = twin % 2 == 0 ? vec({x[0], 0}) : Vector();
    hold.compute(map_in_units(x, Matrix{{0, 1}, {-1, 0}}, x), map_in_units(x, vec({0, 1}), u), h,
                 2);
    const Vector back = x.cwiseInverse();
    CHECK(distance(map_in_units(back, hold.a(), back), Matrix{{cosine, sine}, {-sine, cosine}}) <=
          1e-14);
    CHECK(distance(map_in_units(back, hold.b(), u.cwiseInverse()), vec({1 - cosine, sine})) <=
          1e-14);
    CHECK(distance(vec({hold.h()[0] / x[0], hold.h()[1] / x[1]}),
                   h.size() > 0 ? vec({sine, cosine - 1}) : vec({0, 0})) <= 1e-14);
  }
}

TEST_CASE("new matrices allocate nothing, and a refusal leaves no trace") {
  Random random(7);
  const Matrix a = random.matrix(9, 9);
  const Matrix b = random.matrix(9, 3);
  const Matrix no_input = 0 * b;
  const Matrix c = random.matrix(2, 9);
  const Matrix q = random.definite(9);
  const Matrix r = random.semidefinite(3, 2);
  const Vector y = random.vector(2);
  Vector x(9);
  Arena arena;
  ZeroOrderHold hold(9, 3, arena);
  DareSolver equation(9, 3, arena);
  SteadyState steady(9, 3, 2, arena);
  hold.compute(a, b, {}, 1);  // The process chooses its kernels once.

  const std::int64_t before = allocation_count();
  hold.compute(a, b, {}, 0.5);
  const bool solved_without_input = equation.solve(hold.a(), no_input, q, r);
  const bool solved = equation.solve(hold.a(), hold.b(), q, r);
  steady.prepare(hold.a(), hold.b(), c);
  steady.find(hold.h(), y, x);
  CHECK(allocation_count() == before);
  CHECK_FALSE(solved_without_input);
  REQUIRE(solved);
  CHECK(distance(equation.solution(),
                 Regulator{hold.a(), hold.b(), q, r}.solve().value_or(Matrix())) == 0);
  CHECK(distance(c * x, y) <= 1e-12);
}

}  // namespace
}  // namespace pipg::test
