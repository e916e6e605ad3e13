#include <doctest/doctest.h>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// With free inputs the plan is the point nearest to the reference, which is the origin.
const std::string kPasserBy = R"(
kind: mpc
horizon: 3
x0: [0, 0]
dynamics: {discrete: {A: 1, B: 1}}
cost: {Q: 1}
constraints:
  obstacles:
    - {states: [0, 1], radius: 1, center: {per_stage: [[2, 0], [0.3, 0.4], [0, 0.5], [-0.8, 0]], repeat: true}}
)";
const std::vector<Vector> kDodges{vec({0, 0}), vec({-0.3, -0.4}), vec({0, -0.5}), vec({0.2, 0})};

TEST_CASE("a plan and a loop dodge an obstacle where it is at each sample") {
  const MpcProblem problem = mpc_from(kPasserBy);
  const Vector z = MpcSolver(problem).solve().z;
  for (Index t = 0; t < 3; ++t) CHECK(distance(z.segment(2 * t, 2), kDodges[t]) < 1e-6);
  ClosedLoop loop(problem);
  for (Index k = 0; k < 10; ++k) {
    loop.step();
    CHECK(distance(loop.state(), kDodges[k % 4]) < 1e-6);
  }
  CHECK(loop.scorecard().worst_violation < 1e-6);
  ClosedLoop stuck(problem, {.plant = [](Index, const Vector& x, const Vector&) { return x; }});
  for (Index k = 0; k < 2; ++k) stuck.step();
  CHECK(stuck.scorecard().worst_violation == doctest::Approx(0.5));
}

TEST_CASE("an obstacle that crosses the reference, or the path between samples, is reported") {
  const std::string key = "constraints.obstacles[0].center.per_stage=";
  CHECK_THROWS_WITH(MpcSolver(parse(kPasserBy, {key + "[[3, 0], [2, 0], [1, 0], [0, 0]]"}).mpc()),
                    doctest::Contains("at stage 4 lies at the centre"));
  const MpcProblem jumping = parse(kPasserBy, {key + "[[2, 0.25], [-2, 0.25]]"}).mpc();
  CHECK_CONTAINS(advise_on_path(jumping, MpcSolver(jumping).solve().z).at(0), "up to 0.75 inside");
}

}  // namespace
}  // namespace pipg::test
