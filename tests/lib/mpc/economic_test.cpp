#include "support/economic.hpp"

#include <doctest/doctest.h>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/sanitized.hpp"
#include "support/updates.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

void check_agreement(const Result& found, const Result& expected) {
  CHECK(found.status == expected.status);
  if (expected.status == Status::kSolved && found.status == Status::kSolved)
    CHECK(found.objective == doctest::Approx(expected.objective).epsilon(2e-5));
}

TEST_CASE("any mix of costs, sets and ranges solves as its transcription by the manual does") {
  int solved = 0;
  for (unsigned seed = 0; seed < unless_sanitized(150U, 40U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MpcProblem problem = random_economic_mpc(random);
    const Result expected = ConicSolver(transcribe_by_the_manual(problem)).solve();
    const ConicProblem transcribed = transcribe(problem);
    MpcSolver solver(problem, using_method(seed % 5 == 0 ? Method::kPipg : Method::kAuto));
    check_agreement(solver.solve(), expected);
    verify(transcribed, solver.solve());
    check_agreement(ConicSolver(transcribed).solve(), expected);
    if (expected.status == Status::kPrimalInfeasible) CHECK(!solver.conflicts().empty());
    solved += static_cast<int>(expected.status == Status::kSolved);
  }
  CHECK(solved > unless_sanitized(100, 26));
}

TEST_CASE("with all those keys a step equals a fresh solve, and allocates nothing") {
  int softened = 0;
  for (unsigned seed = 1000; seed < 1060; ++seed) {
    Random random(seed);
    MpcProblem problem = random_economic_mpc(random);
    problem.on_infeasible = OnInfeasible::kSoften;
    MpcSolver solver(problem);
    for (int sample = 0; sample < 7 && problem.horizon > 0; ++sample) {
      INFO("seed " << seed << ", sample " << sample);
      problem.x0 = 0.7 * problem.x0 + 0.5 * random.vector(problem.x0.size());
      const Vector d = 0.3 * random.vector(2);
      const Vector price = 0.3 * random.vector(problem.dynamics.B.at(0).cols());
      if (sample == 2) problem.d = d;
      if (sample == 3) problem.cost.linear.u = price;

      const std::int64_t before = allocation_count();
      if (sample == 2) solver.set_disturbance(d);
      if (sample == 3) solver.set_linear_input_cost(price);
      const Result& warm = solver.step(problem.x0);
      CHECK(allocation_count() == before);
      check_agreement(warm, ConicSolver(transcribe_by_the_manual(problem)).solve());
      if (warm.status == Status::kPrimalInfeasible) {
        CHECK(distance(solver.input(), solver.least_violating_plan().inputs.leftCols(1)) < 1e-5);
        ++softened;
      }
      move_on(problem, solver.input());
      CHECK(solver.has_ended() == (problem.horizon == 0));
    }
  }
  CHECK(softened > 5);
}

const std::string kStore =
    "kind: mpc\nhorizon: 2\nx0: [0, 0]\ndynamics: {discrete: {A: 1, B: 1}}\n";

TEST_CASE("each norm, and a soft set, costs what its formula says") {
  const auto cost_of = [](const std::string& cost, const std::string& limits) {
    return solve_text(kStore + "cost: {" + cost + "}\nconstraints: {" + limits + "}").objective;
  };
  const std::string arrive = "terminal_set: [{point: [3, -4]}]";
  CHECK(cost_of("norms: [{D: 1, norm: 1, weight: 2}]", arrive) == doctest::Approx(14));
  CHECK(cost_of("norms: [{D: 1, norm: 2}]", arrive) == doctest::Approx(5));
  CHECK(cost_of("norms: [{D: 1, norm: inf}]", arrive) == doctest::Approx(4));
  // The last state is 4 from the unit ball, and 5 from a box that is a point.
  const std::string soft = ", sets: [{C: 1, stages: [2, 2], soft: {linear: 1, quadratic: 3}, set: ";
  CHECK(cost_of("", arrive + soft + "{ball: {radius: 1}}}]") == doctest::Approx(28));
  CHECK(cost_of("", arrive + soft + "{box: {lower: 0, upper: 0}}}]") == doctest::Approx(42.5));
}

TEST_CASE("a linear cost without a limit is certified unbounded") {
  const MpcProblem problem =
      mpc_from(kStore + "cost: {linear: {x: [1, 0]}, norms: [{D: 1, norm: 2, weight: 1.5}]}");
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    const Result result = MpcSolver(problem, using_method(method)).solve();
    CHECK(result.status == Status::kDualInfeasible);
    verify(transcribe(problem), result);
  }
}

TEST_CASE("a norm and a set give the same plan in other units and far from the origin") {
  for (const double unit : {1e-6, 1.0, 1e6}) {
    for (const double money : {1e-7, 1e7}) {
      const Vector origin = Vector::Constant(2, 1e6 * unit);
      MpcProblem problem = mpc_from(kStore +
                                    "cost: {norms: [{D: 1, norm: 2}]}\nconstraints: {sets: [{C: 1, "
                                    "stages: [2, 2], set: {ball: {radius: 1}}}]}");
      problem.x0 = origin;
      problem.cost.norms[0].weight = money / unit;
      problem.constraints.sets[0].offset = -(origin + unit * vec({3, 4}));
      problem.constraints.sets[0].set.entries[0] = {Ball{Vector::Zero(2), unit}};
      const Result result = MpcSolver(problem).solve();
      INFO(unit << ' ' << money);
      CHECK(result.status == Status::kSolved);
      CHECK(result.objective / money == doctest::Approx(4).epsilon(1e-5));
    }
  }
}

TEST_CASE("a set constraint that is out of reach is named, with its distance") {
  MpcSolver solver(mpc_from(kStore + R"(cost: {R: 1}
constraints:
  input_set: {ball: {radius: 1}}
  sets: [{name: dock, C: 1, offset: [-6, -8], steps: [2, 2], set: {ball: {radius: 3}}}])"));
  REQUIRE(solver.solve().status == Status::kPrimalInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  REQUIRE(conflicts.size() == 1);
  CHECK(conflicts[0].constraint == "constraints.sets[0]");
  CHECK(conflicts[0].name == "dock");
  CHECK(conflicts[0].side == Conflict::Side::kSet);
  CHECK(conflicts[0].amount == doctest::Approx(5).epsilon(1e-5));
}

TEST_CASE("an input set that jumps past the rate limit is named") {
  MpcSolver solver(mpc_from(kStore + "cost: {R: 1}\nconstraints: {input_rate: 1, input_set: "
                                     "{per_stage: [{point: [0, 0]}, {point: [0, 3]}]}}"));
  REQUIRE(solver.solve().status == Status::kPrimalInfeasible);
  const std::vector<Conflict> conflicts = solver.conflicts();
  REQUIRE(conflicts.size() == 1);
  CHECK(conflicts[0].constraint == "constraints.input_rate");
  CHECK(conflicts[0].stages == std::vector<Index>{1});
  CHECK(conflicts[0].amount == doctest::Approx(2).epsilon(1e-5));
}

TEST_CASE("a known disturbance is held over each sample, in the model and in the plant") {
  // The lists repeat with periods 2 and 3. With no input, x' = -a x + d.
  ClosedLoop loop(mpc_from(R"(
kind: mpc
horizon: 2
dt: 0.5
x0: 1
d: {repeat: true, per_stage: [1, 0, 2]}
dynamics: {continuous: {A: {repeat: true, per_stage: [-1, -2]}, B: 0, E: 1}}
cost: {linear: {x: 1}, R: 1})"));
  double x = 1;
  double sum = 0;
  for (int k = 0; k < 13; ++k) {
    const double a = 1 + k % 2;
    const double rest = std::array{1, 0, 2}.at(k % 3) / a;
    sum += x = rest + (x - rest) * std::exp(-a / 2);
    loop.step();
    CHECK(loop.state()[0] == doctest::Approx(x).epsilon(1e-12));
  }
  CHECK(loop.scorecard().cost == doctest::Approx(sum));
}

TEST_CASE("bad costs, sets and ranges are refused by their keys") {
  const auto refusal = [](const std::string& rest) { return error_of(kStore + rest); };
  CHECK_CONTAINS(refusal("cost: {norms: [{D: 1, norm: 3}]}"),
                 "cost.norms[0].norm: expected 1, 2 or inf");
  CHECK_CONTAINS(refusal("cost: {norms: [{D: 1, norm: 1, weight: -1}]}"), "cost.norms[0].weight");
  CHECK_CONTAINS(refusal("cost: {linear: {u: [1, 2, 3]}}"), "cost.linear.u: expected 2 entries");
  CHECK_CONTAINS(refusal("cost: {}\nd: 1"), "d: expected E");
  CHECK_CONTAINS(refusal("cost: {}\ncontrol_horizon: [2, 1]"),
                 "control_horizon[1]: this block would start");
  CHECK_CONTAINS(refusal("cost: {x_ref: {repeat: true}}"), "cost.x_ref.repeat: expected per_stage");
  const std::string limits = "cost: {}\nconstraints: ";
  CHECK_CONTAINS(refusal(limits + "{sets: [{C: 1, set: [{soc: 3}]}]}"), "constraints.sets[0].set");
  CHECK_CONTAINS(refusal(limits + "{input_rate: {lower: 1, upper: 0}}"), "constraints.input_rate");
  CHECK_CONTAINS(refusal(limits + "{linear: [{C: 1, upper: 1, stages: [1, 1], steps: [1, 1]}]}"),
                 "stages or steps");
}

}  // namespace
}  // namespace pipg::test
