#include <doctest/doctest.h>

#include <sstream>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// Each number of these files has a parameter of its own kind behind it.
const std::string kParameters = R"(
kind: mpc
parameters: {a: 1, b: 1, c: 1, d: 1, e: 1, both: a * b, goal: [1, 0], mix: [[1, 0], [0, 1]]}
horizon: 8
)";

const std::vector<std::string> kParametricProblems{R"(
dt: 0.2 * e
x0: [0.1 * c, 0]
u_previous: 0.05 * d
d: {per_stage: [0.1 * c, 0.2]}
dynamics:
  continuous: {A: [[0, 1], [-a, -0.1 * both]], B: [[0], [1 / b]], h: [0, a - 1], E: [[0], [e]]}
cost: {Q: {diag: [10 * c, 1]}, R: 0.1 * d, input_rate: e, terminal: lqr, x_ref: goal, u_ref: b}
constraints:
  input_set: {box: {lower: -2 * a, upper: 1.5 * b}}
  state_set: {per_stage: [{box: {upper: [inf, 0.5 * c]}}, {box: {upper: [2, 0.6 * d]}}]}
  input_rate: 0.7 * e
)",
                                                   R"(
x0: [0, 0]
dynamics: {discrete: {A: 0.9 * mix, B: {shape: [2, 2], entries: [[0, 0, a], [1, 1, b], [0, 1, a - 1]]}}}
cost:
  Q: [[2 * a, 0.1 * b], [0.1 * b, 1]]
  R: {per_stage: [c, d, 1], repeat: true}
  terminal: 5 * both
  x_ref: {from: [0, -c], to: 6 * goal}
  linear: {x: [0.1 * d, 0], u: 0.1 * e, terminal: [0, a]}
  norms: [{D: mix, offset: [0.1 * c, 0], norm: 2, weight: 0.2 * e}, {C: d, norm: 1, weight: 0.1 * a}]
constraints:
  input_set: {ball: {radius: 0.6 * c, center: [0.1 * d, 0]}}
  terminal_set: {cone_ball: {axis: [1, 0.5 * a], half_angle_deg: 15 * b, radius: 2 * e}}
  linear: [{C: [[1, a]], D: [[0, 0.1 * b]], upper: c, soft: {linear: d, quadratic: e}}]
)",
                                                   R"(
x0: [0, 0]
dynamics: {discrete: {A: 1, B: mix}}
cost: {C: [[a, 0.5 * b]], Q: c, R: 1, y_ref: {per_stage: [3 * d, 4 * e]}, terminal: lqr}
constraints:
  input_set: {l1_ball: {radius: 0.5 * a}}
  input_rate: {lower: -0.05 * b, upper: 0.3 * c}
  sets:
    - {C: 1, offset: [0, 0.1 * d], set: {halfspace: {normal: [1, e], upper: 2 * a}}}
    - {C: 1, set: {ball: {radius: b}}, soft: {linear: 0.5 * c, quadratic: d}}
    - {D: 1, set: {box: {lower: -1, upper: [0.35 * e, 1]}}}
)",
                                                   R"(
x0: [-2, 0]
dynamics: {discrete: {A: 1, B: 1}}
cost: {Q: 1, R: 0.1, x_ref: {from: [-2, 0], to: 2 * goal}}
constraints:
  obstacles:
    - {states: [0, 1], center: [-1, 0.45 * a], radius: 0.6 * b}
    - {states: [0, 1], center: {per_stage: [[1, -2], [c, -0.45 * d]]}, radius: 0.6 * e}
)",
                                                   R"(
dt: 1
u_previous: 0
dynamics:
  transfer:
    - [{gain: 2 * a, lag: 3 * b, delay: 1.5 * c}, {numerator: [d, 1], denominator: [2, 1], delay: 1}]
    - [0, {numerator: 0.2 * e, denominator: [both, 1, 0]}]
cost: {Q: mix @ transpose(mix), y_ref: goal, input_rate: c}
constraints: {linear: [{upper: [0.9 * a, inf]}]}
)",
                                                   R"(
dt: 0.2
inputs: [u]
x0: [0, 0]
dynamics: {equations: {p: v, v: "u / b - both * sin(p) - 0.1 * mix[0, 0] * v"}}
cost: {Q: c, R: 0.1, x_ref: goal, terminal: lqr}
constraints:
  path: [v <= 0.5 * d]
  input_set: {box: {lower: -2, upper: 1.5 * e}}
  obstacles: [{states: [p, v], center: [0.5 * a, 0.8], radius: 0.4 * c}]
)"};

// Draws one parameter anew, and returns it with its word for the reader.
struct ParameterChange {
  explicit ParameterChange(Random& random) {
    name = std::array{"a", "b", "c", "d", "e", "goal", "mix"}[random.integer(0, 6)];
    value = Matrix::Identity(name.size() > 1 ? 2 : 1, name == "mix" ? 2 : 1);
    for (double& entry : value.reshaped()) entry += random.uniform(-0.15, 0.15);
    std::ostringstream text;
    text.precision(17);
    text << "parameters." << name << '=' << (value.size() > 1 ? "[" : "");
    for (Index i = 0; i < value.rows(); ++i) {
      text << (i > 0 ? ", " : "") << (value.cols() > 1 ? "[" : "") << value(i, 0);
      if (value.cols() > 1) text << ", " << value(i, 1) << ']';
    }
    word = text.str() + (value.size() > 1 ? "]" : "");
  }

  std::string name;
  Matrix value;
  std::string word;
};

TEST_CASE("set_parameter gives the result of a fresh solver, and allocates nothing") {
  for (unsigned seed = 0; seed < 4 * kParametricProblems.size(); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::string file = kParameters + kParametricProblems[seed % kParametricProblems.size()];
    MpcSolver solver(mpc_from(file), {.tol = 1e-9});
    std::vector<std::string> words;
    for (int round = 0; round < 12; ++round) {
      const ParameterChange change(random);
      CAPTURE(change.word);
      words.push_back(change.word);
      const std::int64_t before = allocation_count();
      solver.set_parameter(change.name, change.value);
      const Result& found = solver.solve();
      CHECK(allocation_count() == before);
      const Result fresh = MpcSolver(parse(file, words).mpc(), {.tol = 1e-9}).solve();
      REQUIRE(found.status == Status::kSolved);
      CHECK(found.objective == doctest::Approx(fresh.objective).epsilon(1e-6));
      CHECK(distance(found.z.head(16), fresh.z.head(16)) < 2e-4);
    }
  }
}

// A word for the settings makes `stream` read the file again.
TEST_CASE("in a running loop, a parameter acts as the file does when it is read again") {
  const Folder folder;
  for (unsigned seed = 0; seed < kParametricProblems.size(); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    folder.write("p.yaml", kParameters + kParametricProblems[seed]);
    std::string lines;
    for (int k = 0; k < 12; ++k) {
      lines += std::to_string(0.02 * k) + " 0.01 " + ParameterChange(random).word + ' ' +
               ParameterChange(random).word + (k == 5 ? " parameters.a=1 parameters.f=2" : "") +
               (k == 7 ? " parameters.both=1.1" : "") + '\n';
    }
    folder.write("lines", lines);
    const std::string command = " lines | pipg stream p.yaml --tol 1e-9";
    const auto quick = csv_rows(folder.run("cat" + command).out);
    const auto slow = csv_rows(folder.run("sed 's/$/ settings.tol=1e-9/'" + command).out);
    REQUIRE(quick.size() == 12);
    CHECK(quick[5][0].starts_with("error"));
    for (const std::size_t k : {0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11})
      CHECK(std::abs(std::stod(quick[k][0]) - std::stod(slow.at(k)[0])) < 2e-4);
  }
}

TEST_CASE("an estimator follows a plant that a parameter has changed") {
  const std::string file = kParameters + R"(
dt: 0.2
x0: 0
dynamics: {continuous: {A: [[0, 1], [-a, -1]], B: [[0], [b]]}}
cost: {Q: 1, R: 0.1, x_ref: goal}
estimator: {C: [[1, 0]], process_noise: 0.01, measurement_noise: 0.01}
)";
  const MpcProblem truth = parse(file, {"parameters.a=3", "parameters.b=2"}).mpc();
  const Plant plant = plant_of(truth);
  MpcSolver solver(mpc_from(file));
  Vector x = truth.x0;
  for (Index k = 0; k < 100; ++k) {
    if (k == 5) solver.set_parameter("a", 3);
    if (k == 9) solver.set_parameter("b", 2);
    solver.step(x.head(1));
    if (k == 4) CHECK(distance(solver.estimate(), x) > 1e-2);
    if (k == 99) CHECK(distance(solver.estimate(), x) < 1e-6);
    x = plant(k, x, solver.input());
  }
}

TEST_CASE("a parameter that cannot change, or a bad value, is refused and changes nothing") {
  const std::string file = R"(
kind: mpc
parameters: {n: 2, stages: 4 * n, mass: 1, weight: 1, far: inf, root: sqrt(mass), twice: 1, size: 1}
horizon: stages
dt: 0.5
x0: [1, 0]
dynamics: {continuous: {A: [[0, 1], [1 / mass, 0]], B: [[0], [2 - root]]}}
cost:
  Q: weight
  R: {shape: [1, 1], entries: [[0, 0, twice], [0, 0, 1]]}
  terminal: lqr
constraints: {linear: [{D: 1, lower: -5 * weight, upper: far}], input_set: {ball: {radius: 9 * size}}}
)";
  CHECK(mpc_from(file).cost.R.at(0)(0, 0) == 2);
  MpcSolver solver(mpc_from(file));
  const double objective = solver.solve().objective;
  for (const auto& [name, value, words] : std::vector<std::tuple<const char*, double, const char*>>{
           {"n", 3, "it reaches horizon"},
           {"twice", 3, "it reaches cost.R"},
           {"speed", 1, "no such parameter"},
           {"weight", -1, "cost.Q"},
           {"weight", std::nan(""), "NaN"},
           {"mass", -1, "parameters.root"},
           {"mass", 0, "dynamics.continuous.A"},
           {"mass", 1e-12, "overflows"},
           {"mass", 4, "stabilisable"},
           {"size", 0, "another kind of set"},
           {"far", 3, "infinite"}}) {
    const auto change = [&solver, key = name, number = value] {
      solver.set_parameter(key, number);
    };
    CHECK_THROWS_WITH(change(), doctest::Contains(words));
    solver.set_parameter("weight", 2);
    solver.set_parameter("weight", 1);
    CHECK(solver.solve().objective == doctest::Approx(objective));
  }
  CHECK_THROWS_WITH(solver.set_parameter("mass", Matrix::Ones(2, 1)), doctest::Contains("1 x 1"));
  solver.set_parameter("root", 0.5);
  solver.set_parameter("mass", 2);
  CHECK(solver.solve().objective ==
        doctest::Approx(MpcSolver(parse(file, {"parameters.root=0.5", "parameters.mass=2"}).mpc())
                            .solve()
                            .objective));
}

}  // namespace
}  // namespace pipg::test
