#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/equations.hpp"
#include "support/random.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

const std::string kSum = R"({kind: mpc, horizon: 5, dt: 1, inputs: [u], x0: 0,
    parameters: {w: 1}, dynamics: {equations: {x: u}}})";

const std::string kPump = R"({kind: mpc, horizon: 10, dt: 1, inputs: [pressure], x0: 0,
    dynamics: {equations: {level: sqrt(pressure) - level/2}}, cost: {Q: 1, R: 1e-6},
    constraints: {input_set: [{box: {lower: 0, upper: 1}}]}})";

const std::string kUnitBox = "constraints.input_set=[{box: {lower: 0, upper: 1}}]";

void check_solved_at(const Result& result, double objective) {
  CHECK(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(objective).epsilon(2e-6));
}

TEST_CASE("a plant at or beside its set point is solved, though cost and multipliers vanish") {
  const std::string pendulum =
      R"({kind: mpc, horizon: 20, dt: 0.1, inputs: [u], parameters: {e: 0.5},
      x0: [3 + e, 0], dynamics: {equations: {a: v, v: u - 9.81*sin(a) - 0.3*v}},
      cost: {C: [[1, 0]], y_ref: 3, u_ref: 9.81*sin(3), Q: 10, R: 0.1}})";
  for (const char* limits :
       {"constraints={}", "constraints.input_set=[{box: {lower: -12, upper: 12}}]"}) {
    INFO(limits);
    for (int digits = 5; digits <= 17; ++digits) {
      const Result result =
          solve_with(pendulum, {limits, "parameters.e=1e-" + std::to_string(digits)});
      CHECK(result.status == Status::kSolved);
      CHECK(result.rounds < 20);
    }
    ClosedLoop loop(parse(pendulum, {limits}).mpc());
    for (int k = 0; k < 120; ++k) REQUIRE(loop.step().status == Status::kSolved);
    CHECK(loop.state()[0] == doctest::Approx(3).epsilon(1e-9));
  }
  CHECK(solve_with(kCart, {"dynamics.equations.v=a + cos(8*pi*t)", "cost={Q: 1, R: 1}"}).status ==
        Status::kSolved);
}

TEST_CASE("tiny steps away from a singularity are no solution") {
  for (const char* guess : {"guess.u=1e-14", "guess.u=1e-30"}) {
    const Result result = solve_with(
        kCart,
        {"cost.integral=a - log(a)", guess, "constraints.input_set=[{box: {lower: 0, upper: 9}}]"});
    CHECK((result.status != Status::kSolved || result.objective == doctest::Approx(3)));
  }
}

TEST_CASE("a bound at which a root falls away is no solution") {
  // a - 2 sqrt(a) is least at 1.
  for (const char* guess : {"guess.u=0", "guess.u=1e-14", "guess.u=5"}) {
    const Result result =
        solve_with(kCart, {"cost.integral=a - 2*sqrt(a)", guess,
                           "constraints.input_set=[{box: {lower: 0, upper: 9}}]"});
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(-3));
  }
}

TEST_CASE("a guess that is a maximum is left") {
  const Result result = solve_with(kCart, {"cost={R: 1e-6, final: cos(p)}"});
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.objective == doctest::Approx(-1).epsilon(1e-4));
}

TEST_CASE("a root in the dynamics, or beside a rising one, is followed too") {
  // u - sqrt(u) is least at 1/4.
  for (const char* guess : {"guess={}", "guess.u=0", "guess.u=0.3"}) {
    INFO(guess);
    check_solved_at(solve_with(kSum, {"dynamics.equations.x=sqrt(u)", kUnitBox, guess,
                                      "cost={integral: u, final: -x}"}),
                    -1.25);
    check_solved_at(solve_with(kSum, {"inputs=[u, v]", kUnitBox, guess,
                                      "cost.integral=u - sqrt(u) + 2*sqrt(v) + v"}),
                    -1.25);
  }
  check_solved_at(solve_with(kSum, {"cost.integral=u - sqrt(u)", "guess.u=0"}), -1.25);
}

TEST_CASE("a root is followed whatever else is wide or heavy, and a root of a product too") {
  const std::string root = "dynamics.equations.x=sqrt(u)";
  const std::string cost = "cost={integral: u, final: -x}";
  const std::string wide = "constraints.input_set=[{box: {lower: 0, upper: 1e9}}]";
  check_solved_at(solve_with(kSum, {root, cost, wide, "guess.u=0"}), -1.25);
  const auto beside_idle_input = [&](const std::string& weight) {
    return solve_with(
        kSum, {"inputs=[u, v]", root, cost, "cost.R={diag: [0, " + weight + "]}", "guess.u=0",
               "constraints.input_set=[{box: {lower: [0, -1e3], upper: [1, 1e3]}}]"});
  };
  check_solved_at(beside_idle_input("1"), -1.25);
  // That input's range of costs is 1e12 times the root's, which may stall the search.
  const Result dwarfed = beside_idle_input("1e6");
  CHECK((dwarfed.status != Status::kSolved || dwarfed.objective == doctest::Approx(-1.25)));
  // Five times sqrt(1/25) is 1.
  check_solved_at(
      solve_with(kSum, {root, "cost.integral=u", wide, "guess.u=0", "constraints.final=[x >= 1]"}),
      0.2);
  // With u = v = s a stage costs s^2 - s.
  check_solved_at(solve_with(kSum, {"inputs=[u, v]", "dynamics.equations.x=sqrt(u*v)", kUnitBox,
                                    "cost={R: 1, final: -x}", "guess.u=0"}),
                  -1.25);
  check_solved_at(solve_with(kSum, {"cost.integral=sqrt(u)", kUnitBox}), 0);
}

TEST_CASE("a root that the search cannot climb is not called a solution") {
  const auto is_honest = [](const Result& result) {
    return result.status != Status::kSolved || result.objective == doctest::Approx(-1.25);
  };
  const std::string cost = "cost={integral: u, final: -x}";
  CHECK(is_honest(solve_with(kSum, {"inputs=[u, v]", "dynamics.equations.x=v", cost, kUnitBox,
                                    "constraints.path=[v == sqrt(u)]", "guess.u=0"})));
  CHECK(
      is_honest(solve_with(kSum, {"dynamics.equations.x=sqrt(u - 1e9)", "guess.u=1e9",
                                  "cost={integral: u - 1e9, final: -x}",
                                  "constraints.input_set=[{box: {lower: 1e9, upper: 1e9 + 1}}]"})));
}

TEST_CASE("a plant at rest at the origin is solved, from any guess") {
  for (const char* guess : {"guess={}", "guess.u=1", "guess.u=1e3"}) {
    for (const char* limits :
         {"constraints={}", "constraints.input_set=[{box: {lower: -5, upper: 5}}]"}) {
      INFO(std::string(guess), " ", std::string(limits));
      ClosedLoop loop(
          parse(kCart, {"dynamics.equations.v=a - sin(p)", "cost={Q: 1, R: 0.1}", guess, limits})
              .mpc());
      for (int k = 0; k < 5; ++k) REQUIRE(loop.step().status == Status::kSolved);
      CHECK(loop.state().norm() < 1e-20);
    }
  }
}

TEST_CASE("a pump that has rested starts again, and no step allocates") {
  for (const std::int64_t rounds : {0, 1}) {
    for (const double reference : {1.0, 1e-2}) {
      INFO(rounds, " ", reference);
      const MpcProblem problem = parse(kPump, {"x0=0.5"}).mpc();
      Settings settings;
      settings.rounds = rounds;
      MpcSolver solver(problem, settings);
      const Plant plant = plant_of(problem);
      Vector state = problem.x0;
      std::int64_t allocations = 0;
      for (Index k = 0; k < 100; ++k) {
        if (k == 20) {
          REQUIRE(solver.input()[0] < 1e-12);
          solver.set_state_reference(vec({reference}));
        }
        const std::int64_t before = allocation_count();
        solver.step(state);
        allocations += allocation_count() - before;
        state = plant(k, state, solver.input());
      }
      CHECK(state[0] / reference == doctest::Approx(1).epsilon(1e-4));
      CHECK(allocations == 0);
    }
  }
}

TEST_CASE("a pump cancels a small deficit in one sample, and otherwise stays off") {
  MpcSolver solver(parse(kPump, {}).mpc());
  solver.step(vec({0.5}));
  Random random(1);
  for (int k = 0; k < 100; ++k) {
    const double level = 0.01 * random.normal();
    REQUIRE(solver.step(vec({level})).status == Status::kSolved);
    const double flow = std::max(-level, 0.0) / (2 * std::expm1(0.5));
    CHECK(std::abs(std::sqrt(solver.input()[0]) - flow) < 1e-6);
  }
}

TEST_CASE("a pump at rest meets a deadline") {
  ClosedLoop loop(
      parse(kPump, {"cost={R: 1}", "constraints.path=[{expression: level >= 1, steps: [15, 20]}]"})
          .mpc());
  for (int k = 0; k < 15; ++k) REQUIRE(loop.step().status == Status::kSolved);
  CHECK(loop.state()[0] == doctest::Approx(1));
}

TEST_CASE("empty tanks, which cannot be integrated, get no false verdict") {
  const std::string tanks = R"({kind: mpc, horizon: 20, dt: 5, inputs: [q], x0: 0,
      dynamics: {equations: {a: q - sqrt(a)/10, b: (sqrt(a) - sqrt(b))/10}},
      cost: {Q: {diag: [0, 1]}, R: 0.01},
      constraints: {input_set: [{box: {lower: 0, upper: 0.3}}],
                    state_set: [{box: {lower: 0, upper: 3}}]}})";
  Settings settings;
  settings.max_iterations = unless_sanitized<std::int64_t>(settings.max_iterations, 20);
  CHECK(solve_with(tanks, {}, settings).status != Status::kLocallyInfeasible);
  // Staying empty costs 10, and any inflow less.
  const Result result = solve_with(tanks, {"cost.x_ref=[0, 1]", "guess.u=0"});
  CHECK((result.status != Status::kSolved || result.objective < 9));
}

TEST_CASE("a box that means no limit, or a far guess, changes no optimum") {
  // y + 1/y is least at 1.
  for (const std::string width : {"1e3", "1e9", "1e12", "1e15"}) {
    INFO(width);
    check_solved_at(solve_with(kSum, {"cost.final=1/(x + 0.01) + x", "parameters.w=" + width,
                                      "constraints.input_set=[{box: {lower: -w, upper: w}}]"}),
                    1.99);
  }
  // With equal inputs the cost is (x - 2)^4 + 2 x^2, which is least at 1.
  check_solved_at(solve_with(kSum, {"cost={final: (x - 2)^4, R: 20}", "guess.u=1e9"}), 3);
}

TEST_CASE("a wide box on one input costs another channel no digits") {
  // The least is at x = 0.99 and y = 1.
  for (const char* guess : {"guess={}", "guess.u=[0.1, 1e6]"}) {
    check_solved_at(
        solve_with(kSum, {"inputs=[u, v]", "dynamics.equations={x: u, y: v}", guess,
                          "cost.final=1/(x + 0.01) + x + (y - 1)^2 + (y - 1)^4",
                          "constraints.input_set=[{box: {lower: [0, -1e9], upper: [1, 1e9]}}]"}),
        1.99);
  }
}

TEST_CASE("a loop settles where the terms of its equation cancel") {
  ClosedLoop loop(
      parse(kSum, {"x0=1e-9", "dynamics.equations.x=u + sin(x + 3) - sin(3)", "cost={Q: 1, R: 1}"})
          .mpc());
  for (int k = 0; k < 50; ++k) REQUIRE(loop.step().status == Status::kSolved);
  CHECK(std::abs(loop.state()[0]) < 1e-14);
}

TEST_CASE("a cost that falls for ever has no solution") {
  CHECK(solve_with(kSum, {"cost.final=-log(x + 1)"}).status == Status::kNumericalError);
}

}  // namespace
}  // namespace pipg::test
