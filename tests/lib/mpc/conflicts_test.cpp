// The least-violating plan and its conflicts, on problems whose answer is known in closed form.
#include "mpc/diagnosis/conflicts.hpp"

#include <doctest/doctest.h>

#include <numeric>

#include "pipg/check.hpp"
#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/plants.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

using ConflictSide = Conflict::Side;

std::vector<Index> stages_from(Index first, Index last) {
  std::vector<Index> stages(last - first + 1);
  std::iota(stages.begin(), stages.end(), first);
  return stages;
}

std::vector<Conflict> conflicts_of(const MpcProblem& problem) {
  MpcSolver solver(problem);
  REQUIRE(solver.solve().status == Status::kPrimalInfeasible);
  return solver.conflicts();
}

Conflict only_conflict(const MpcProblem& problem) {
  const std::vector<Conflict> conflicts = conflicts_of(problem);
  REQUIRE(conflicts.size() == 1);
  return conflicts[0];
}

// x+ = x + u with |u| <= 1.
MpcProblem walker(const std::string& start, const std::string& limits) {
  return mpc_from("{kind: mpc, horizon: 6, states: [position], inputs: [pace], " + start +
                  ", dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1}, constraints: "
                  "{input_set: [box: {lower: -1, upper: 1}], " +
                  limits + "}}");
}

// The same in a plane, with a step of length 1 at most.
MpcProblem plane_walker(const std::string& start, const std::string& limits) {
  return mpc_from("{kind: mpc, horizon: 3, states: [x, y], x0: " + start +
                  ", dynamics: {discrete: {A: [[1, 0], [0, 1]], B: [[1, 0], [0, 1]]}}, "
                  "cost: {Q: 1, R: 1}, constraints: {input_set: [ball: {dim: 2, radius: 1}], " +
                  limits + "}}");
}

TEST_CASE("a start outside a box is named with its side, stages and amount") {
  const Conflict conflict =
      only_conflict(walker("x0: 5.5", "state_set: [box: {lower: -2, upper: 2}]"));
  CHECK(conflict.side == ConflictSide::kUpper);
  REQUIRE(conflict.excess.size() == 3);
  CHECK(conflict.excess[2] == doctest::Approx(0.5));
  CHECK(explain(conflict) ==
        "position passes its upper limit by 2.5 at stages 1 to 3 (constraints.state_set); the "
        "initial state x0 is already outside this limit");
}

TEST_CASE("a hard row is named, and neither a loose nor a soft one") {
  const Conflict conflict = only_conflict(walker("x0: 0", R"(linear: [{C: 1, lower: -50},
      {C: 1, upper: -9, soft: {linear: 1e4}},
      {name: gate, C: [[1], [2]], lower: [0, 8], stages: [3, 3]}])"));
  CHECK(explain(conflict) ==
        "gate passes its lower limit by 2 at stage 3 (constraints.linear[2], row 1)");
}

TEST_CASE("constraints that share their rows keep their own names, earliest first") {
  std::string linear = "linear: [{name: late, D: 1000, lower: 3000, stages: [5, 5]}";
  for (int k = 0; k < 9; ++k) linear += ", {C: 1, upper: 99}";
  linear += ", {name: early, C: 1, D: 1, upper: -0.5, stages: [0, 0]}]";
  const std::vector<Conflict> conflicts = conflicts_of(walker("x0: 2", linear));
  REQUIRE(conflicts.size() == 2);
  CHECK(explain(conflicts[0]) ==
        "early passes its upper limit by 1.5 at stage 0 (constraints.linear[10])");
  CHECK(explain(conflicts[1]) ==
        "late passes its lower limit by 2000 at stage 5 (constraints.linear[0])");
}

TEST_CASE("a curved set is passed by its distance") {
  const Conflict ball =
      only_conflict(plane_walker("[0, 0]", "terminal_set: [ball: {center: [6, 8], radius: 2}]"));
  CHECK(explain(ball) ==
        "the state lies outside the ball of x, y by 5 at stage 3 (constraints.terminal_set)");
  CHECK(ball.side == ConflictSide::kSet);

  const Conflict cone = only_conflict(plane_walker("[0, 3]", "state_set: [soc: 2]"));
  CHECK(cone.amount == doctest::Approx(3 / std::sqrt(2.0) - 1));
  CHECK(cone.stages == stages_from(1, 2));
  CHECK(cone.x0_is_outside);

  const Conflict diamond =
      only_conflict(plane_walker("[3.5, 0]", "state_set: [l1_ball: {dim: 2, radius: 1}]"));
  CHECK(diamond.amount == doctest::Approx(1.5));
  const Conflict half =
      only_conflict(plane_walker("[0, 0]", "state_set: [halfspace: {normal: [3, 4], lower: 12}]"));
  CHECK(half.side == ConflictSide::kLower);
  CHECK(half.amount == doctest::Approx(7));
}

TEST_CASE("an obstacle is passed by the distance to its plane") {
  // About the reference (0, 0), which is on its surface, the plane is x = 0.
  const Conflict conflict = only_conflict(
      plane_walker("[2.5, 0]", "obstacles: [{states: [x, y], center: [3, 0], radius: 3}]"));
  CHECK(conflict.constraint == "constraints.obstacles[0]");
  CHECK(conflict.amount == doctest::Approx(1.5));
  CHECK(conflict.stages == stages_from(1, 2));
  CHECK(conflict.x0_is_outside);
}

TEST_CASE("the plan keeps to rate limits and the control horizon") {
  const std::string target = "terminal_set: [point: [9]]";
  // 0.25 + 0.5 + 0.75 + 1 + 1 + 1, and then 0.25 + 5 * 0.5.
  CHECK(only_conflict(walker("x0: 0, u_previous: 0", "input_rate: 0.25, " + target)).amount ==
        doctest::Approx(4.5));
  CHECK(only_conflict(
            walker("x0: 0, u_previous: 0, control_horizon: 2", "input_rate: 0.25, " + target))
            .amount == doctest::Approx(6.25));
}

TEST_CASE("input limits that contradict each other are said to") {
  const Conflict conflict = only_conflict(walker("x0: 0, u_previous: 4", "input_rate: 0.5"));
  CHECK(conflict.side == ConflictSide::kLower);
  CHECK(explain(conflict) ==
        "the input limits contradict each other: to get from u_previous into input_set, pace "
        "passes its rate limit by 2.5 at stage 0 (constraints.input_rate)");

  MpcProblem round = plane_walker("[0, 0]", "input_rate: 0.5");
  round.u_previous = vec({-3, 0});
  CHECK(only_conflict(round).amount == doctest::Approx(1.5));
}

TEST_CASE("the cost breaks ties") {
  // After x_1 = 2 the limit holds. Then (x_2^2 + u_1^2) / 2 is least at u_1 = -1, and the rest is a
  // two-stage regulator from x_2 = 1, whose gains are 3/5 and 1/2.
  MpcProblem problem = walker("x0: 3", "state_set: [box: {upper: 1.5}]");
  problem.horizon = 4;
  MpcSolver solver(problem);
  solver.solve();
  const Plan plan = solver.least_violating_plan();
  CHECK(distance(plan.states, vec({3, 2, 1, 0.4, 0.2}).transpose()) < 1e-6);
  CHECK(distance(plan.inputs, vec({-1, -1, -0.6, -0.2}).transpose()) < 1e-6);

  // Between two limits of one scale, every point passes them by the same sum.
  const Conflict nearer = only_conflict(walker("x0: 0", R"(linear: [
      {name: high, C: 1, lower: 0.5, upper: 1, stages: [2, 2]},
      {name: low, C: 1, lower: -0.5, upper: 0, stages: [2, 2]}])"));
  CHECK(nearer.name == "high");
  CHECK(nearer.amount == doctest::Approx(0.5));
}

TEST_CASE("a limit that need not be passed is spared") {
  // Both scales are 2. Hurrying passes the box by 2 and `gentle` by 1 twice, which is less than the
  // 3 + 2 + 1 of keeping to `gentle`, but more than half of it.
  const Conflict conflict = only_conflict(mpc_from(R"({kind: mpc, horizon: 6, x0: 5,
      dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1},
      constraints: {input_set: [box: {lower: -2, upper: 2}], state_set: [box: {lower: -1, upper: 1}],
                    linear: [{name: gentle, D: 1, lower: -1, upper: 1}]}})"));
  CHECK(conflict.constraint == "constraints.state_set");
  CHECK(conflict.amount == doctest::Approx(3));
  CHECK(conflict.stages == stages_from(1, 3));
}

TEST_CASE("a plant that runs away still gets a plan, which fights it from the start") {
  MpcProblem problem = walker("x0: 3", "state_set: [box: {upper: 2}]");
  problem.horizon = 70;
  problem.dynamics.A = Matrix::Constant(1, 1, 2);
  MpcSolver solver(problem);
  REQUIRE(solver.solve().status == Status::kPrimalInfeasible);
  REQUIRE(solver.conflicts().size() == 1);
  CHECK(solver.conflicts()[0].stages == stages_from(1, 70));
  CHECK(solver.conflicts()[0].amount == doctest::Approx(std::pow(2, 71)).epsilon(1e-3));
  CHECK(solver.least_violating_plan().inputs(0, 0) == doctest::Approx(-1));
}

TEST_CASE("conflicts describe the last solved sample, with the updates before it and none after") {
  MpcSolver solver(walker("x0: 0", "state_set: [box: {upper: 9}]"));
  REQUIRE(solver.step(vec({0})).status == Status::kSolved);
  CHECK(solver.conflicts().empty());
  CHECK(solver.least_violating_plan().states.size() == 0);
  for (const double gain : {2.0, 0.5}) {
    solver.set_state_bounds(vec({-kInfinity}), vec({1}));
    solver.set_input_bounds(vec({-1}), vec({1}));
    solver.set_dynamics(Matrix::Ones(1, 1), Matrix::Constant(1, 1, gain));
    REQUIRE(solver.step(vec({6})).status == Status::kPrimalInfeasible);
    solver.set_state_bounds(vec({-kInfinity}), vec({50}));
    solver.set_input_bounds(vec({-9}), vec({9}));
    solver.set_state(vec({0}));
    solver.set_state_reference(vec({3}));
    REQUIRE(solver.conflicts().size() == 1);
    CHECK(solver.conflicts()[0].amount == doctest::Approx(5 - gain));
  }

  ClosedLoop loop(walker("x0: 0", "linear: [{C: 1, lower: {per_stage: [0, 0, 0, 0, 0, 0, 8]}}]"));
  REQUIRE(loop.step().status == Status::kSolved);
  REQUIRE(loop.step().status == Status::kPrimalInfeasible);
  CHECK(loop.conflicts().at(0).amount == doctest::Approx(2).epsilon(1e-4));
}

// A cart with p+ = p + v and v+ = v + u, in these units and from this origin.
struct CartFrame {
  Vector units = Vector::Ones(2);
  double input_unit = 1;
  double row_unit = 1;
  Vector origin = Vector::Zero(2);
  double none = kInfinity;
};

// From speed 4 with |u| <= 1 it passes 4, 7, 9, 10, 10, 9, 7, 4 if it brakes all the way.
MpcProblem braking_cart(const CartFrame& scaled) {
  const auto place = [&](double position, double speed) -> Vector {
    return scaled.units.cwiseProduct(vec({position, speed}) + scaled.origin);
  };
  MpcProblem problem{.horizon = 12, .x0 = place(0, 4)};
  const Matrix a{{1, scaled.units[0] / scaled.units[1]}, {0, 1}};
  problem.dynamics = {false, a, vec({0, scaled.units[1] / scaled.input_unit}),
                      vec({-scaled.units[0] * scaled.origin[1], 0})};
  problem.cost.Q = Matrix(scaled.units.cwiseAbs2().cwiseInverse().asDiagonal());
  problem.cost.R = vec({1 / (scaled.input_unit * scaled.input_unit)});
  problem.cost.x_ref = place(0, 0);
  problem.constraints.input_set = {Box{vec({-scaled.input_unit}), vec({scaled.input_unit})}};
  Box box{place(0, -6), place(8, 6)};
  box.lower[0] = -scaled.none * std::max(scaled.units[0], 1.0);
  problem.constraints.state_set = {box};
  problem.constraints.linear = {{.C = Matrix{{0, scaled.row_unit / scaled.units[1]}},
                                 .upper = vec({scaled.row_unit * (2.5 + scaled.origin[1])})}};
  return problem;
}

// Without the first solver, so that this holds whatever that makes of the units.
std::vector<Conflict> conflicts_without_a_verdict(const MpcProblem& problem) {
  MpcWindow window(problem);
  FailedSample sample(window.stages, window.workspace.arena);
  sample.record(window);
  LeastViolation plan(window, sample);
  window.workspace.arena.keep_promises();
  const std::int64_t before = allocation_count();
  const bool is_found = plan.find({});
  CHECK(allocation_count() == before);
  REQUIRE(is_found);
  return list_conflicts(window.problem, plan);
}

CartFrame random_frame(Random& random) {
  return {vec({random.decades(-8, 8), random.decades(-8, 8)}), random.decades(-8, 8),
          random.decades(-8, 8), 1e7 * random.vector(2), random.chance(0.5) ? 1e15 : kInfinity};
}

TEST_CASE("conflicts do not depend on units, the origin or huge bounds") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const CartFrame scaled = seed == 0 ? CartFrame{} : random_frame(random);
    const std::vector<Conflict> conflicts = conflicts_without_a_verdict(braking_cart(scaled));
    REQUIRE(conflicts.size() == 2);
    CHECK(conflicts[0].constraint == "constraints.linear[0]");
    CHECK(conflicts[0].stages == stages_from(1, 1));
    CHECK(conflicts[0].amount / scaled.row_unit == doctest::Approx(0.5));
    CHECK(conflicts[0].x0_is_outside);
    CHECK(conflicts[1].name == "x0");
    CHECK(conflicts[1].stages == stages_from(3, 6));
    CHECK(conflicts[1].amount / scaled.units[0] == doctest::Approx(2));
    CHECK_FALSE(conflicts[1].x0_is_outside);
  }
}

TEST_CASE("where one limit can be traded for another, the narrower is kept in any units") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const CartFrame scaled = random_frame(random);
    MpcProblem problem = braking_cart(scaled);
    problem.constraints = {.input_set = {Box{vec({-scaled.none}), vec({scaled.none})}}};
    const auto band = [&](double unit, double lower, double upper) {
      return LinearConstraint{.C = Matrix{{unit / scaled.units[0], 0}},
                              .lower = vec({unit * (lower + scaled.origin[0])}),
                              .upper = vec({unit * (upper + scaled.origin[0])}),
                              .stages = StageRange{5, 5}};
    };
    problem.constraints.linear = {band(scaled.row_unit, 0, 2), band(1 / scaled.row_unit, 5, 6)};
    const std::vector<Conflict> conflicts = conflicts_without_a_verdict(problem);
    REQUIRE(conflicts.size() == 1);
    CHECK(conflicts[0].constraint == "constraints.linear[0]");
    CHECK(conflicts[0].amount / scaled.row_unit == doctest::Approx(3));
  }
}

TEST_CASE("with any mix of keys, an impossible row is the only conflict of a feasible problem") {
  int tried = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    MpcProblem problem = random_mpc(random);
    if (MpcSolver(problem).solve().status != Status::kSolved) continue;
    ++tried;
    problem.constraints.linear.push_back(
        {.name = "never", .C = Matrix::Zero(1, problem.x0.size()), .lower = vec({3})});
    const std::vector<Conflict> conflicts = conflicts_without_a_verdict(problem);
    REQUIRE(conflicts.size() == 1);
    CHECK(conflicts[0].name == "never");
    CHECK(conflicts[0].amount == doctest::Approx(3));
  }
  CHECK(tried > 20);
}

}  // namespace
}  // namespace pipg::test
