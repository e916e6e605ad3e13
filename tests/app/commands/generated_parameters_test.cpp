// Generated C with live parameters, against `pipg stream`.
#include <doctest/doctest.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "support/files.hpp"

namespace pipg::test {
namespace {

const std::string kMotor = PIPG_SOURCE_DIR "/tests/app/boards/motor_currents.yaml";

const std::string kSpring = R"(kind: mpc
horizon: 8
dt: step
parameters: {mass: 2, k: 0, stiffness: k/mass, step: 0.2, q: 3, cross: 0, push: 1, wall: 1, price: 20, goal: [2, 0]}
x0: [0, 0]
d: [0.1]
dynamics:
  continuous: {A: [[0, 1], [-stiffness, -0.1]], B: [[0], [1/mass]], h: [0, -0.1*sin(k)], E: [[0], [1/mass]]}
cost: {Q: [[q, cross], [cross, 1]], R: 0.1*mass, x_ref: goal, terminal: lqr}
constraints:
  input_set: [{ball: {dim: 1, radius: push}}]
  linear: [{C: [[1, 0.1*mass]], lower: -5, upper: wall, soft: {linear: price}}]
)";

void build(const Folder& folder, const std::string& arguments) {
  const Outcome built = folder.run("pipg generate -o . " + arguments +
                                   " && cc -std=c99 -pedantic -Wall -Wextra -Wdouble-promotion "
                                   "-Werror controller.c main.c -lm -o program");
  INFO(built.err);
  REQUIRE(built.code == 0);
}

// The largest difference of an input. Both must solve every line.
double distance_from_stream(const Folder& folder, const std::string& file,
                            const std::string& lines) {
  folder.write("seen", lines);
  const auto found = csv_rows(folder.run("./program <seen").out);
  const auto expected = csv_rows(folder.run("pipg stream --tol 1e-9 " + file + " <seen").out);
  REQUIRE(std::ssize(found) == std::ranges::count(lines, '\n'));
  REQUIRE(expected.size() == found.size());
  double error = 0;
  for (std::size_t k = 0; k < found.size(); ++k) {
    INFO("line " << k + 1);
    REQUIRE(found[k].back() == "solved");
    REQUIRE(expected[k].back() == "solved");
    for (std::size_t i = 0; i + 1 < found[k].size(); ++i)
      error = std::max(error, std::abs(std::stod(found[k][i]) - std::stod(expected[k][i])));
  }
  return error;
}

TEST_CASE("a generated current loop follows its motor's speed from 0 to 2500 rad/s") {
  const Folder folder;
  build(folder, kMotor + " --live w");
  std::ostringstream lines;
  // The first line's speed also sets u_previous. The currents jump, so that the voltage saturates.
  lines << "0,0 parameters.w=1000\n";
  for (int k = 0; k <= 100; ++k)
    lines << -20 + 15 * std::sin(k) << ',' << 30 + 28 * std::cos(2 * k)
          << " parameters.w=" << 25 * k << '\n';
  CHECK(distance_from_stream(folder, kMotor, lines.str()) < 2e-3 * 173);
}

TEST_CASE("live parameters reach the plant, dt, weights, references, bounds, radii and prices") {
  const std::string lines = R"(0,0
1.8,0.1 parameters.wall=3
1.8,0.1 parameters.mass=0.5
1.8,0.1 parameters.k=0.2
1.8,0.1 parameters.q=30 parameters.cross=2
1.8,0.1 parameters.push=9
1.8,0.1 parameters.goal=[1,0.2]
0.8,0.1 parameters.step=1.5 parameters.k=4
0.8,0.1 parameters.wall=0.6 parameters.price=0.5
0.8,0.1 parameters.price=500
)";
  for (const auto& [precision, accuracy] : {std::pair("single", 2e-3), {"double", 1e-5}}) {
    const Folder folder;
    folder.write("p.yaml", kSpring);
    build(folder,
          std::string("p.yaml --live mass,k,step,q,cross,push,wall,price,goal --precision ") +
              precision);
    CHECK(distance_from_stream(folder, "p.yaml", lines) < accuracy);

    // None of these may change anything.
    folder.write("bad", R"(0,0 parameters.mass=0
0,0 parameters.step=-1
0,0 parameters.cross=2
0,0 parameters.push=-1
0,0 parameters.wall=-6 cost.x_ref=[-9,0]
0,0 parameters.price=-1
0.9,0
)");
    const auto rows = csv_rows(folder.run("./program <bad").out);
    REQUIRE(rows.size() == 7);
    for (std::size_t k = 0; k < 6; ++k)
      CHECK_CONTAINS(rows[k][0], "not valid with these parameters");
    CHECK(rows[6] == csv_rows(folder.run("echo 0.9,0 | ./program").out).at(0));
  }
}

TEST_CASE("set_parameters takes its values in the order of --live") {
  // It minimises (x + b u)^2 + r u^2, so the input is -b x / (b^2 + r).
  const Folder folder;
  folder.write("p.yaml", R"(kind: mpc
horizon: 1
parameters: {b: 1, r: 1}
x0: [1]
dynamics: {discrete: {A: [[1]], B: [[b]]}}
cost: {Q: 1, R: r}
)");
  folder.write("test.c", R"(#include <math.h>
#include "controller.h"
int main(void) {
  static controller_solver s;
  float values[CONTROLLER_PARAMETERS] = {4, -2}, x = 1, u;
  controller_init(&s);
  if (CONTROLLER_PARAMETER_B != 1 || controller_set_parameters(&s, values) != 0) return 1;
  values[CONTROLLER_PARAMETER_R] = NAN;
  if (controller_set_parameters(&s, values) != CONTROLLER_BAD_INPUT) return 2;
  return controller_step(&s, &x, &u) == CONTROLLER_SOLVED && fabsf(u - 0.25f) < 1e-4f ? 0 : 3;
})");
  CHECK(folder.run("pipg generate p.yaml -o . --live r,b && cc controller.c test.c -lm && ./a.out")
            .code == 0);
}

TEST_CASE("generate refuses a live parameter that the board cannot follow") {
  const Folder folder;
  folder.write("p.yaml", kSpring);
  for (const auto& [arguments, message] :
       {std::pair("--live speed", "--live: there is no parameter 'speed'; the problem has cross"),
        {"--live k,k", "--live: 'k' is named twice"},
        {"--live k --method pipg", "--live: the board must factor again"},
        {"--live mass --set horizon=4*mass", "--live: 'mass' gives a size"},
        {"--live k --set cost.R=0 --set cost.input_rate=1", "cost.terminal: with a live plant"},
        {"--live mass --set 'estimator={C: [[1, 0]], process_noise: 1, measurement_noise: mass}'",
         "'mass' gives a size, an index or another value"},
        {"--live k --set 'estimator={C: [[1, 0]], process_noise: 1, measurement_noise: 1}'",
         "dynamics.continuous.A: generated code cannot carry a live parameter here"}}) {
    const Outcome outcome = folder.run(std::string("pipg generate p.yaml -o out ") + arguments);
    const std::string expected = message;
    CHECK(outcome.code == 2);
    CHECK_CONTAINS(outcome.err, expected);
    CHECK(!std::filesystem::exists(folder.path("out")));
  }
}

}  // namespace
}  // namespace pipg::test
