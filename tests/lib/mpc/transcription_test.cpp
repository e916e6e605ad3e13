#include <doctest/doctest.h>

#include "mpc/linear_systems/discretize.hpp"
#include "pipg/check.hpp"
#include "support/files.hpp"
#include "support/geometry.hpp"
#include "support/plants.hpp"

namespace pipg::test {
namespace {

// A trajectory that obeys the dynamics, with its cost and its margins worked out from the keys.
class Rollout {
 public:
  Rollout(const MpcProblem& problem, Random& random)
      : problem_(problem), x_(problem.x0.size(), problem.horizon + 1) {
    const Dynamics& plant = problem.dynamics;
    u_ = random.matrix(plant.B.at(0).cols(), problem.horizon);
    x_.col(0) = problem.x0;
    for (Index t = 0; t < problem.horizon; ++t) {
      if (t >= problem.control_horizon.value_or(problem.horizon)) u_.col(t) = u_.col(t - 1);
      x_.col(t + 1) = plant.A.at(t) * x_.col(t) + plant.B.at(t) * u_.col(t);
      if (!plant.h.empty()) x_.col(t + 1) += plant.h.at(t);
      add_tracking(t);
      add_rates(t);
    }
    for (const double entry : x_.rightCols(problem.horizon).reshaped()) z.push_back(entry);
    for (const double entry : u_.reshaped()) z.push_back(entry);
    for (const LinearConstraint& constraint : problem.constraints.linear)
      add_linear(constraint, random);
  }

  std::vector<double> z;
  double cost = 0;
  std::vector<double> margins;

 private:
  void add_square(const Matrix& weight, const Vector& error) {
    cost += error.dot(weight * error) / 2;
  }

  void add_tracking(Index t) {
    const MpcCost& c = problem_.cost;
    const bool is_terminal = t == problem_.horizon - 1 && c.terminal.size() > 0;
    add_square(is_terminal ? c.terminal : c.Q.at(t),
               c.C.size() > 0 ? Vector(c.C * x_.col(t + 1) - c.y_ref.at(t))
                              : x_.col(t + 1) - c.x_ref.at(t));
    add_square(c.R.at(t), c.u_ref.empty() ? Vector(u_.col(t)) : u_.col(t) - c.u_ref.at(t));
  }

  void add_rates(Index t) {
    const bool has_previous = problem_.u_previous.size() > 0;
    if (t == 0 && !has_previous) return;
    const Vector change = u_.col(t) - (t > 0 ? Vector(u_.col(t - 1)) : problem_.u_previous);
    const Index entry = has_previous ? t : t - 1;
    if (!problem_.cost.input_rate.empty()) add_square(problem_.cost.input_rate.at(entry), change);
    const Staged<Vector>& limit = problem_.constraints.input_rate;
    if (limit.empty() || t >= problem_.control_horizon.value_or(problem_.horizon)) return;
    add_margins(limit.at(entry) - change);
    add_margins(limit.at(entry) + change);
  }

  void add_linear(const LinearConstraint& c, Random& random) {
    const Index tau = problem_.horizon;
    const auto [first, last] =
        c.stages.value_or(c.D.empty() ? StageRange{1, tau} : StageRange{0, tau - 1});
    for (Index k = 0; k <= last - first; ++k) {
      Vector value = Vector::Zero((c.C.empty() ? c.D : c.C).at(0).rows());
      if (!c.C.empty()) value += c.C.at(k) * x_.col(first + k);
      if (!c.D.empty()) value += c.D.at(k) * u_.col(first + k);
      Vector slack = Vector::Zero(value.size());
      if (c.soft) {
        slack = random.vector(value.size()).cwiseAbs();
        z.insert(z.end(), slack.begin(), slack.end());
        cost += c.soft->linear.at(k).dot(slack);
        if (!c.soft->quadratic.empty()) add_square(c.soft->quadratic.at(k).asDiagonal(), slack);
      }
      if (!c.lower.empty()) add_margins(value + slack - c.lower.at(k));
      if (!c.upper.empty()) add_margins(c.upper.at(k) + slack - value);
    }
  }

  void add_margins(const Vector& more) { margins.insert(margins.end(), more.begin(), more.end()); }

  const MpcProblem& problem_;
  Matrix x_;
  Matrix u_;
};

TEST_CASE("a transcribed problem gives any trajectory its own cost and margins") {
  Random random(11);
  for (int trial = 0; trial < 300; ++trial) {
    INFO("trial " << trial);
    MpcProblem problem = random_mpc(random);
    problem.constraints.obstacles.clear();
    Rollout rollout(problem, random);
    const ConicProblem conic = transcribe(problem);
    REQUIRE(conic.p.size() == std::ssize(rollout.z));
    REQUIRE(dimension(conic.D) == conic.p.size());
    const Vector z = Eigen::Map<Vector>(rollout.z.data(), conic.p.size());
    CHECK(z.dot(conic.P * z / 2 + conic.p) + conic.constant ==
          doctest::Approx(rollout.cost).epsilon(1e-11));
    const Vector rows = conic.H * z - conic.g;
    CHECK(rows.head(conic.K[0].size).norm() <= 1e-12 * (1 + z.norm()));
    Vector margins = rows.tail(rows.size() - conic.K[0].size);
    std::sort(margins.begin(), margins.end());
    std::sort(rollout.margins.begin(), rollout.margins.end());
    CHECK(distance(margins,
                   Eigen::Map<Vector>(rollout.margins.data(), std::ssize(rollout.margins))) <=
          1e-11 * (1 + z.norm()));
  }
}

TEST_CASE("the blocks stand in the paper's order") {
  const ConicProblem conic = transcribe(mpc_from(R"(
kind: mpc
horizon: 2
x0: [1]
dynamics: {discrete: {A: 2, B: 3, h: 5}}
cost: {Q: 1, R: 1}
constraints: {input_rate: 7, linear: [{D: 4, lower: 9}, {C: 6, lower: 8}]})"));
  const Matrix h{{1, 0, -3, 0}, {-2, 1, 0, -3}, {0, 0, 1, -1}, {0, 0, -1, 1},
                 {6, 0, 0, 0},  {0, 6, 0, 0},   {0, 0, 4, 0},  {0, 0, 0, 4}};
  CHECK(distance(conic.H, h) == 0);
  CHECK(distance(conic.g, vec({7, 5, -7, -7, 8, 8, 9, 9})) == 0);
}

TEST_CASE("the zero-order hold is exact") {
  const auto hold = [](const Matrix& a, const Matrix& b, double dt) {
    Dynamics dynamics{true, a, b, Vector(2 * b.col(0))};
    discretize(dynamics, dt);
    CHECK(distance(dynamics.h.at(0), 2 * dynamics.B.at(0).col(0)) == 0);
    return std::pair(dynamics.A.at(0), dynamics.B.at(0));
  };
  SUBCASE("for a singular A") {
    const auto [a, b] = hold(Matrix{{0, 1}, {0, 0}}, Matrix{{0.0}, {1.0}}, 3);
    CHECK(distance(a, Matrix{{1, 3}, {0, 1}}) <= 1e-15);
    CHECK(distance(b, vec({4.5, 3})) <= 1e-14);
  }
  SUBCASE("for a slow mode beside one a trillion times faster") {
    const auto [a, b] = hold(Matrix{{-1e12, 0}, {0, -1}}, Matrix{{1e12}, {1.0}}, 1);
    CHECK(distance(a, Matrix{{0, 0}, {0, std::exp(-1)}}) <= 1e-14);
    CHECK(distance(b, vec({1, 1 - std::exp(-1)})) <= 1e-14);
  }
  SUBCASE("for an oscillator in units nine decades apart") {
    const auto [a, b] = hold(Matrix{{0, 1e9}, {-1e-9, 0}}, Matrix{{0.0}, {1.0}}, 10);
    CHECK(a(0, 0) == doctest::Approx(std::cos(10)).epsilon(1e-13));
    CHECK(a(1, 0) * 1e9 == doctest::Approx(-std::sin(10)).epsilon(1e-13));
    CHECK(b(0, 0) / 1e9 == doctest::Approx(1 - std::cos(10)).epsilon(1e-13));
  }
}

TEST_CASE("an LQR terminal weight on outputs aims at the state that rests at y_ref") {
  // x = (6, 3) rests with u = 3 and gives y = 3, so staying there costs nothing.
  const Result result = solve_text(R"(
kind: mpc
horizon: 3
x0: [6, 3]
dynamics: {discrete: {A: [[0.5, 0], [0.25, 0.5]], B: [[1], [0]]}}
cost: {C: [[0, 1]], y_ref: 3, Q: 1, R: 1, u_ref: 3, terminal: lqr})");
  CHECK(std::abs(result.objective) <= 1e-6);
}

TEST_CASE("an obstacle is linearised about the nearest point outside it") {
  const std::string plant =
      "kind: mpc\nhorizon: 1\nx0: [5, 0]\ndynamics: {discrete: {A: 1, B: 1}}\n";
  const std::string one =
      "constraints: {obstacles: [{states: [0, 1], center: [1, 0], radius: 2}]}\n";
  const ConicProblem conic = transcribe(mpc_from(plant + one + "cost: {Q: 1, x_ref: [1.5, 0]}"));
  CHECK(distance(Matrix(conic.H).row(2), Matrix{{4, 0, 0, 0}}) == 0);
  CHECK(conic.g[2] == 12);
  CHECK_CONTAINS(error_of(plant + one + "cost: {Q: 1, x_ref: [1, 0]}"),
                 "stage 1 lies at the centre of obstacle 0");
  CHECK_CONTAINS(
      error_of(plant +
               "cost: {Q: 1}\nconstraints: {obstacles: [{states: [0], center: 1, radius: 2}, "
               "{states: [0], center: -1, radius: 2}]}"),
      "stage 1 lies inside both obstacle 0 and obstacle 1");
}

TEST_CASE("a path that cuts through an obstacle between samples is noticed") {
  MpcProblem problem = mpc_from(R"(
kind: mpc
horizon: 1
dt: 2
x0: [0, 4]
dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}
cost: {Q: 1}
constraints: {obstacles: [{states: [0], center: 3, radius: 1.5}]})");
  // Thrown up to 2 and back to 0: only the curve between the samples enters.
  const auto advice = advise_on_path(problem, vec({0, -4, -4}));
  REQUIRE(advice.size() == 1);
  CHECK_CONTAINS(advice[0], "up to 0.5 inside obstacle 0");
  problem.constraints.obstacles[0].radius = 0.9;
  CHECK(advise_on_path(problem, vec({0, -4, -4})).empty());
}

}  // namespace
}  // namespace pipg::test
