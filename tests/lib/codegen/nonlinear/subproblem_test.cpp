// With a linear plant, one round is the whole convex problem, which the desktop solves otherwise.
#include <doctest/doctest.h>

#include <iterator>
#include <sstream>

#include "pipg/closed_loop.hpp"
#include "support/loaded_controller.hpp"
#include "support/random.hpp"
#include "support/random_controllers.hpp"

namespace pipg::test {
namespace {

Vector numbers_of_sample(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == ',' || c == '[' || c == ']'; }, ' ');
  std::istringstream words(text);
  const std::vector<double> values(std::istream_iterator<double>{words}, {});
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

// Of the random controllers, whose units are spread already.
enum class Kind { kAsDrawn, kHeavyAndFar };

// The states' scales, as the weights show them.
Vector scales_of(const MpcProblem& problem) {
  return problem.cost.Q.at(0).diagonal().cwiseSqrt().cwiseInverse();
}

void make_terminal_heavy(Random& random, MpcProblem& problem) {
  const Vector roots = scales_of(problem).cwiseInverse();
  const double weight = random.decades(3, 8);
  problem.cost.terminal =
      weight * roots.asDiagonal() * random.definite(roots.size()) * roots.asDiagonal();
}

// The same problem, in states that are larger by the shift.
void move_origin(const Vector& shift, MpcProblem& problem) {
  problem.x0 += shift;
  problem.dynamics.h = shift - problem.dynamics.A.at(0).lazyProduct(shift);
  problem.cost.x_ref = problem.cost.x_ref.empty() ? shift : problem.cost.x_ref.at(0) + shift;
  for (SetBlock& block : problem.constraints.state_set) {
    std::get<Box>(block).lower += shift;
    std::get<Box>(block).upper += shift;
  }
  for (LinearConstraint& row : problem.constraints.linear) {
    if (row.C.empty()) continue;
    for (Vector& bound : row.lower.entries) bound += row.C.at(0).lazyProduct(shift);
    for (Vector& bound : row.upper.entries) bound += row.C.at(0).lazyProduct(shift);
  }
}

struct StepTally {
  Kind kind = Kind::kAsDrawn;
  CodeOptions options{};
  int samples = 40;

  int feasible = 0;
  int solved = 0;
  int inexact = 0;  ///< Solved, with an input off by 1% of its range.
  int infeasible = 0;
  int proved = 0;
  int false_verdicts = 0;

  void add_always_feasible(unsigned seed) { add(always_feasible_controller(seed, samples), seed); }
  void add_state_limited(unsigned seed) { add(state_limited_controller(seed, samples), seed); }
  void add_seeds(unsigned count) {
    for (unsigned seed = 0; seed < count; ++seed) {
      add_always_feasible(seed);
      add_state_limited(seed);
    }
  }

  void require_honest(double share_solved) const {
    CHECK(false_verdicts == 0);
    CHECK(inexact == 0);
    CHECK(solved >= share_solved * feasible);
  }

 private:
  void add(const ControllerCase& given, unsigned seed) {
    Random random(seed);
    MpcProblem convex = mpc_from(given.yaml);
    convex.control_horizon.reset();
    convex.input_blocks.clear();
    convex.constraints.sets.clear();
    Vector shift = Vector::Zero(convex.x0.size());
    if (kind == Kind::kHeavyAndFar) {
      make_terminal_heavy(random, convex);
      const double reach = random.decades(1, 3.5);
      shift = reach * scales_of(convex).cwiseProduct(random.vector(shift.size()));
      move_origin(shift, convex);
    }
    MpcProblem as_nonlinear = convex;
    as_nonlinear.cost.final = "0";
    LoadedController controller(as_nonlinear, options,
                                options.method == Method::kPipg ? "cc -O1" : "cc -O0");
    MpcSolver solver(convex, {.tol = 1e-9});
    const std::string key = " u_previous=";
    std::istringstream lines(given.samples);
    for (std::string line; std::getline(lines, line);) {
      const Vector x = numbers_of_sample(line.substr(0, line.find(key))) + shift;
      const Vector previous = numbers_of_sample(line.substr(line.find(key) + key.size()));
      solver.set_previous_input(previous);
      REQUIRE(controller.set("previous_input", previous) == 0);
      const Status expected = solver.step(x).status;
      const int status = controller.step(x);
      const Eigen::Map<const Vector> ranges(given.ranges.data(), previous.size());
      count(expected, status,
            (controller.input - solver.input()).cwiseQuotient(ranges).cwiseAbs().maxCoeff());
    }
  }

  void count(Status expected, int status, double error) {
    if (expected == Status::kSolved) {
      ++feasible;
      solved += static_cast<int>(status == 0);
      inexact += static_cast<int>(status == 0 && error > 0.01);
      false_verdicts += static_cast<int>(status == 3);
    } else if (expected == Status::kPrimalInfeasible) {
      ++infeasible;
      proved += static_cast<int>(status == 3);
      false_verdicts += static_cast<int>(status == 0);
    }
  }
};

// With x + b (u + v) at the end of the first interval, and nothing to pay later, both inputs are
// -w b x / (1 + 2 w b^2) for a weight w.
MpcProblem twin_inputs(double weight, double gain, double origin) {
  MpcProblem problem = mpc_from(R"(kind: mpc
horizon: 1
x0: [0]
dynamics: {discrete: {A: [[1]], B: [[1, 1]]}}
cost: {R: 1, final: "0"}
constraints: {input_set: [{box: {lower: [-1, -1], upper: [1, 1]}}]}
)");
  problem.x0[0] = origin + gain;
  problem.dynamics.B = Matrix::Constant(1, 2, gain);
  problem.cost.x_ref = vec({origin});
  problem.cost.terminal = Matrix::Constant(1, 1, weight);
  return problem;
}

}  // namespace

TEST_CASE("the board's subproblems agree with the convex solver, far from x0") {
  for (const bool is_single : {false, true}) {
    StepTally tally{.options = {.single_precision = is_single}};
    tally.add_seeds(4);
    tally.require_honest(0.97);
    CHECK(tally.infeasible > 20);
    CHECK(tally.proved == tally.infeasible);
  }
}

TEST_CASE("the board's interior point keeps the bound of a soft limit that is cheap") {
  StepTally tally;
  for (const unsigned seed : {9, 23, 42}) tally.add_always_feasible(seed);
  tally.require_honest(0.9);
}

TEST_CASE("the board's PIPG does not stop short of an input with a light weight") {
  StepTally tally{.options = {.method = Method::kPipg}, .samples = 5};
  for (const unsigned seed : {12, 23, 29}) tally.add_always_feasible(seed);
  tally.require_honest(0.6);
}

TEST_CASE("the board's subproblems stay honest under heavy weights, far from the origin") {
  StepTally tally{.kind = Kind::kHeavyAndFar};
  tally.add_seeds(2);
  tally.require_honest(0.9);
}

TEST_CASE("the board's recursion keeps a light weight beside a heavy one") {
  for (const double weight : {1e7, 1e9, 1e12}) {
    LoadedController controller(twin_inputs(weight, 1, 0), {}, "cc -O0");
    REQUIRE(controller.step(vec({0.5})) == 0);
    CHECK(distance(controller.input, vec({-0.25, -0.25})) < 2e-3);
  }
}

TEST_CASE("a board's input is not solved where the state's rounding decides it") {
  const double gain = 1e-3;
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    for (const double origin : {1.0, 3000.0}) {
      LoadedController controller(twin_inputs(1e8, gain, origin), {.method = method}, "cc -O0");
      const int status = controller.step(vec({origin + 0.3 * gain}));
      const double error = distance(controller.input, Vector::Constant(2, -30.0 / 201));
      CHECK((status == 5 || (status == 0 && error < 0.01)));
      CHECK((status == 0 || origin > 1));
    }
  }
}

TEST_CASE("the board's subproblems of a hundred controllers" * doctest::skip()) {
  for (const auto& [kind, name] : {std::pair(Kind::kAsDrawn, "as drawn"),

                                   {Kind::kHeavyAndFar, "heavy and far"}}) {
    for (StepTally tally : {StepTally{kind}, StepTally{kind, {.single_precision = false}},
                            StepTally{kind, {.method = Method::kPipg}, 5}}) {
      tally.add_seeds(50);
      MESSAGE(std::string(name) << ": " << tally.solved << " of " << tally.feasible << " solved, "
                                << tally.proved << " of " << tally.infeasible << " proved");
      tally.require_honest(0);
    }
  }
}

}  // namespace pipg::test
