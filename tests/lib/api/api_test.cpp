#include <doctest/doctest.h>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "pipg/published.hpp"
#include "support/files.hpp"

namespace pipg::test {
namespace {

// With one stage the best input is -x / 2.
MpcProblem halving_problem() {
  return mpc_from(
      "{kind: mpc, horizon: 1, x0: 8, dynamics: {continuous: {A: 0, B: 1}}, dt: 1, "
      "cost: {Q: 1, R: 1}, constraints: {state_set: [{box: {upper: 6}}]}}");
}

TEST_CASE("a closed loop runs against the model unless it is given a plant") {
  ClosedLoop loop(halving_problem());
  for (Index step = 0; step < 3; ++step) {
    const Sample& sample = loop.step();
    CHECK(sample.step == step);
    CHECK(sample.status == Status::kSolved);
    CHECK(sample.input[0] == doctest::Approx(-sample.state[0] / 2));
  }
  CHECK(loop.state()[0] == doctest::Approx(1));
  CHECK(loop.scorecard().cost == doctest::Approx(21));
  CHECK(loop.scorecard().worst_constraint.empty());

  const Plant weak = [](Index, const Vector& x, const Vector& u) { return Vector(x + u / 4); };
  loop = ClosedLoop(halving_problem(), {.plant = weak});
  loop.step();
  CHECK(loop.scorecard().worst_violation == doctest::Approx(1));
  CHECK(loop.scorecard().worst_constraint == "state_set");
  CHECK(loop.scorecard().worst_step == 1);
}

TEST_CASE("a closed loop refuses a plant that does not fit") {
  const Plant wide = [](Index, const Vector&, const Vector&) { return Vector(Vector::Zero(2)); };
  CHECK_THROWS_WITH(ClosedLoop(halving_problem(), {.plant = wide}).step(),
                    "plant: expected 1 entry, found 2");
  const Plant other = linear_plant(example("masses").dynamics, 1);
  CHECK_THROWS_AS(ClosedLoop(halving_problem(), {.plant = other}).step(), InvalidInput);
  CHECK_THROWS_AS(linear_plant({}, 1), InvalidInput);
  CHECK_THROWS_AS(ClosedLoop(MpcProblem{}), InvalidInput);
}

TEST_CASE("advice needs no solver, and refuses what a solver would") {
  MpcProblem problem = halving_problem();
  CHECK_CONTAINS(advise_on_problem(problem).at(0), "x0 lies outside state_set");
  problem.x0[0] = 0;
  CHECK(advise_on_problem(problem).empty());
  problem.x0.resize(0);
  CHECK_THROWS_AS(advise_on_problem(problem), InvalidInput);
  CHECK_THROWS_AS(check(problem), InvalidInput);
  CHECK_THROWS_AS(advise_on_path(example("quadrotor"), Vector::Zero(3)), InvalidInput);
  const ConicProblem wide = conic_from("{kind: conic, H: [[1e-6, 1e6]], g: [0], K: [zero: 1]}");
  CHECK_CONTAINS(advise_on_problem(wide).at(0), "from 1.0e-06 to 1.0e+06");
  CHECK(to_string(Conflict{"state_set", {1, 2, 3, 7}}) == "state_set at stages 1-3, 7");
}

TEST_CASE("x0 is tested against state_set in each state's own unit") {
  const auto warns = [](const std::string& x0, const std::string& set) {
    return !advise_on_problem(
                mpc_from("{kind: mpc, horizon: 1, cost: {}, x0: " + x0 +
                         ", dynamics: {discrete: {A: {diag: [1, 1]}, B: [[1], [1]]}}, "
                         "constraints: {state_set: [" +
                         set + "]}}"))
                .empty();
  };
  CHECK(warns("[2e-12, 1e8]", "box: {upper: [1e-12, inf]}"));
  CHECK_FALSE(warns("[1e-12, 1e8]", "box: {upper: [1e-12, inf]}"));
  CHECK(warns("[2e-12, 0]", "ball: {dim: 2, radius: 1e-12}"));
  CHECK_FALSE(warns("[6e7, 8e7]", "ball: {dim: 2, radius: 1e8}"));
  CHECK(warns("[1e-8, 1e8]", "halfspace: {normal: [1e8, 1e-8], upper: 1.9}"));
}

TEST_CASE("advice finds an unstable mode that the cost misses") {
  const auto warns = [](const std::string& plant, const std::string& cost) {
    return !advise_on_problem(mpc_from("{kind: mpc, horizon: 2, dt: 1, x0: [0, 0], dynamics: {" +
                                       plant + ", B: [[1], [1]]}}, cost: {R: 1, " + cost + "}}"))
                .empty();
  };
  const std::string first = "C: [[1, 0]], Q: 1, terminal: lqr";
  CHECK(warns("continuous: {A: {diag: [-1, 0.5]}", first));
  CHECK_FALSE(warns("discrete: {A: {diag: [-1, 0.5]}", first));
  CHECK_FALSE(warns("continuous: {A: {diag: [1, -2]}", first));
  CHECK_FALSE(warns("continuous: {A: [[-1, 1], [0, 0.5]]", first));
  CHECK(warns("discrete: {A: {diag: [0.5, 1]}", first));
  CHECK_FALSE(warns("discrete: {A: {diag: [0.5, 1]}", "Q: {diag: [1, 0]}"));
  CHECK(warns("discrete: {A: {diag: [0.5, 2]}", "Q: {diag: [1, 0]}"));
  CHECK_FALSE(warns("discrete: {A: {diag: [0.5, 2]}", "Q: {diag: [1, 0]}, terminal: 1"));
}

TEST_CASE("terminal: lqr follows a plant that turns unstable") {
  ClosedLoop loop(mpc_from(R"({kind: mpc, horizon: 2, x0: 1, cost: {Q: 1, R: 100, terminal: lqr},
      dynamics: {discrete: {A: {per_stage: [0.5, 0.5, 1.5]}, B: 1}}})"));
  // With A = 1.5 the Riccati equation is P^2 - 126 P - 100 = 0, and the pole is A R / (R + P).
  const double pole = 150 / (163 + std::sqrt(63.0 * 63 + 100));
  for (int step = 0; step < 12; ++step) {
    const Sample& sample = loop.step();
    REQUIRE(sample.status == Status::kSolved);
    if (step >= 2) CHECK(loop.state()[0] == doctest::Approx(pole * sample.state[0]));
  }
  CHECK(std::abs(loop.state()[0]) < 0.01);
}

TEST_CASE("a bounding box reaches as far as its set") {
  const Set set{Ball{Vector::Ones(2), 3}, Cone{Cone::Kind::kSoc, 2}};
  const Box box = bounding_box(set, 4);
  CHECK(box.lower == Vector{{-2, -2, 0, -kInfinity}});
  CHECK(box.upper == Vector{{4, 4, kInfinity, kInfinity}});
  CHECK_THROWS_AS(bounding_box(set, 3), InvalidInput);
}

TEST_CASE("an experiment fills in what is left open, and checks the rest") {
  const ConicProblem problem = conic_from("{kind: conic, f: {P: {diag: [1, 4]}, p: [-1, -4]}}");
  const published::Experiment plan =
      published::plan_experiment(problem, {.trials = 3, .iterations = 200});
  CHECK(plan.settings.mu == 1);
  CHECK(plan.settings.lambda == 4);
  const auto errors = published::run_experiment(problem, Vector::Ones(2), plan);
  REQUIRE(errors.size() == 7);
  CHECK(errors[0].by_iteration.at(200).optimality.greatest < 1e-6);
  CHECK_THROWS_AS(published::run_experiment(problem, Vector::Ones(3), plan), InvalidInput);
  CHECK_THROWS_AS(published::plan_experiment(problem, {.trials = 0}), InvalidInput);
  CHECK_THROWS_AS(published::plan_experiment(problem, {{Method::kAuto}}), InvalidInput);
}

}  // namespace
}  // namespace pipg::test
