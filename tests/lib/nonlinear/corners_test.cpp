#include <doctest/doctest.h>

#include "support/equations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

const std::string kPuckAtRest = R"({kind: mpc, horizon: 20, duration: 10, states: {p: 2, v: 2},
    inputs: {a: 2}, parameters: {angle: 1, unit: 1}, x0: 0, dynamics: {equations: {p: v, v: a}},
    define: {way: "unit*[cos(angle), sin(angle)]"}})";

TEST_CASE("the least fuel burns, coasts and burns, in any direction and unit") {
  Random random(1);
  for (int round = 0; round < (PIPG_SANITIZE ? 2 : 6); ++round) {
    const double unit = std::pow(10, round - 2);
    const std::string angle = "parameters.angle=" + std::to_string(random.uniform(-3, 3));
    const std::string limit = round % 2 == 0 ? "constraints.path=norm(a) <= unit"
                                             : "constraints.input_set=[{ball: {radius: unit}}]";
    // Two seconds of thrust at each end cover 2*2 + 2*6.
    const Result result = solve_with(
        kPuckAtRest, {angle, "parameters.unit=" + std::to_string(unit), "cost.integral=norm(a)",
                      "constraints.final=[p == 16*way, v == 0]", limit});
    INFO(round, result.reason);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective / unit == doctest::Approx(4).epsilon(1e-4));
  }
}

TEST_CASE("a narrow gate in absolute values is as good as its linear rows") {
  // The nearest point of the diamond is its corner, and reaching d costs 6 N^2 d^2 / ((4 N^2 - 1)
  // T^3).
  for (const char* gate : {"abs(p[0] - 500) + 2*abs(p[1]) <= 0.5", "0.5 - abs(p[0] - 500) >= 0"}) {
    const Result result = solve_with(
        kPuckAtRest, {"cost.integral=dot(a, a)/2", std::string("constraints.final=") + gate});
    INFO(std::string(gate), result.reason);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(6 * 400 * 499.5 * 499.5 / 1599e3).epsilon(1e-6));
  }
}

TEST_CASE("an absolute value that is kept large is not split") {
  const Result result = solve_with(kPuckAtRest, {"cost.integral=dot(a, a)/2", "guess.u=[-1, 0]",
                                                 "constraints.final=abs(p[0]) >= 10"});
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(6 * 400 * 100 / 1599e3).epsilon(1e-5));
}

TEST_CASE("a glide slope that ends at its apex costs the same as a relation and as a cone") {
  const std::string landing = R"({kind: mpc, horizon: 12, duration: 8, states: {r: 3, v: 3},
      inputs: {a: 3}, x0: {r: [9, 4, 12], v: [2, -1, -5]}, dynamics: {equations: {r: v, v: a}},
      cost: {R: 1}, constraints: {final: [r == 0, v == 0]}})";
  const Result relation = solve_with(landing, {"constraints.path=norm(r[:2]) <= r[2]"});
  const Result cone = solve_with(
      landing,
      {"constraints.state_set=[{cone_ball: {axis: [0, 0, 1], half_angle_deg: 45}}, {free: 3}]"});
  REQUIRE(relation.status == Status::kSolved);
  REQUIRE(cone.status == Status::kSolved);
  CHECK(relation.objective == doctest::Approx(cone.objective).epsilon(1e-5));
  CHECK(relation.objective > 1.01 * solve_with(landing, {}).objective);
  CHECK(solve_with(landing, {"constraints.path=norm(r[:2]) <= r[2] - 0.1"}).status ==
        Status::kLocallyInfeasible);
}

}  // namespace
}  // namespace pipg::test
