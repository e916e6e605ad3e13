#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "pipg/generate.hpp"
#include "support/files.hpp"

namespace pipg::test {
namespace {

const std::string kStrictC =
    "cc -std=c99 -pedantic -Wall -Wextra -Wdouble-promotion -Wvla -Werror ";

// Its input is 0.5 (x_ref - x) without limits, since it minimises (x + u - x_ref)^2 + u^2.
const std::string kOneStep = R"(kind: mpc
horizon: 1
x0: [0]
dynamics: {discrete: {A: [[1]], B: [[1]]}}
cost: {Q: 1, R: 1}
constraints: {input_set: [{box: {lower: -2, upper: 3}}]}
)";

// In millimetres and kilonewtons, 20 m from its origin, and with values by stage.
const std::string kFarCart = R"(kind: mpc
horizon: 12
dt: 0.2
x0: [20000, 0]
u_previous: 0
dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1.0e+6]]}}
cost:
  Q: {diag: [1.0e-5, 1.0e-6]}
  R: 1.0e+5
  input_rate: 1.0e+5
  x_ref: {per_stage: [[22000, 0], [22000, 0], [22500, 0], [23000, 0]]}
constraints:
  input_rate: 0.0006
  input_set: [{box: {lower: -0.001, upper: 0.001}}]
  linear: [{C: [[0, 1]], upper: {per_stage: [500, 600, 800]}, soft: {linear: 0.05, quadratic: 0.001}}]
)";

void run_quietly(const Folder& folder, const std::string& script) {
  const Outcome outcome = folder.run("set -e\n" + script);
  INFO(script << "\n" << outcome.out << outcome.err);
  REQUIRE(outcome.code == 0);
}

struct StreamCase {
  std::string file;
  std::string seen;  ///< The columns of `simulate` that a step takes.
  double range;      ///< Of the inputs.
};

void check_against_stream(const StreamCase& given, const std::string& precision, double accuracy) {
  INFO(given.file << " in " << precision);
  const Folder folder;
  folder.write("far.yaml", kFarCart);
  run_quietly(folder, "pipg generate -o . --precision " + precision + " " + given.file + "\n" +
                          kStrictC + "controller.c main.c -lm -o program");
  run_quietly(folder, "pipg simulate --steps 25 " + given.file + " | sed -n 2,26p | cut -d, -f" +
                          given.seen + " >seen\n./program <seen >found\npipg stream --tol 1e-9 " +
                          given.file + " <seen >expected");
  const auto found = csv_rows(folder.read("found"));
  const auto expected = csv_rows(folder.read("expected"));
  REQUIRE(found.size() == 25);
  REQUIRE(expected.size() == 25);
  double error = 0;
  for (std::size_t k = 0; k < found.size(); ++k) {
    REQUIRE(found[k].size() == expected[k].size());
    CHECK(found[k].back() == "solved");
    for (std::size_t i = 0; i + 1 < found[k].size(); ++i)
      error = std::max(error, std::abs(std::stod(found[k][i]) - std::stod(expected[k][i])));
  }
  CHECK(error <= accuracy * given.range);
}

/// Runs statements in C, which have a solver `s`, and `expect` for a step's status and first input.
/// `flags` are for the controller alone.
void check_in_c(const std::string& problem, const std::string& options, const std::string& body,
                const std::string& flags = "") {
  const Folder folder;
  folder.write("p.yaml", problem);
  folder.write("test.c", R"(#include <math.h>
#include <stdio.h>
#include "controller.h"
static controller_solver s;
static int failures;
#define ONE(value) (const float[]){value}
#define HOLDS(claim) failures += (claim) ? 0 : printf("%s\n", #claim)
static void expect(float x, int status, float lower, float upper) {
  float u = NAN;
  const int found = controller_step(&s, &x, &u);
  if (found == status && u >= lower && u <= upper) return;
  failures += printf("at %g: status %d, input %g\n", (double)x, found, (double)u);
}
static void expect_solved(float x, float u) { expect(x, CONTROLLER_SOLVED, u - 1e-3f, u + 1e-3f); }
int main(void) {
  controller_init(&s);
)" + body + "\n  return failures > 0;\n}\n");
  run_quietly(folder, "pipg generate p.yaml -o . " + options + "\n" + kStrictC + flags +
                          " -c controller.c\n" + kStrictC +
                          "controller.o test.c -lm -o program\n./program");
}

TEST_CASE("generated code is strict C99, and gives the inputs of stream") {
  for (const StreamCase& given : {StreamCase{"examples/masses.yaml", "3-10", 4},
                                  {"examples/hopper.yaml", "3-8", 220},
                                  {"examples/reactor.yaml", "4", 60},
                                  {"far.yaml", "3,4", 0.002}}) {
    check_against_stream(given, "single", 2e-3);
    check_against_stream(given, "double", 1e-5);
  }
}

TEST_CASE("generated PIPG does not take short moves for convergence") {
  // The inputs barely move the last state, so its row has a very long step.
  const Folder folder;
  folder.write("p.yaml", R"(kind: mpc
horizon: 3
x0: [0.5, 0, 0]
dynamics:
  discrete:
    A: [[0.99, 0.01, 0], [0, 0.99, 0], [0.01, 0, 0.99]]
    B: [[0, 0], [0.013, -0.013], [0, 0]]
cost: {Q: {diag: [200, 20, 800]}, R: 0.002, terminal: lqr}
constraints:
  input_set: [{box: {lower: -1, upper: 3}}]
  linear: [{C: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], lower: -1, upper: 1, stages: [3, 3]}]
)");
  folder.write("seen", "0.5,0,0\n0,0,0\n0.9,-0.9,0\n0,0,0\n");
  run_quietly(folder, "pipg generate p.yaml -o . --method pipg\n" + kStrictC +
                          "controller.c main.c -lm -o program\n./program <seen >found");
  const auto found = csv_rows(folder.read("found"));
  REQUIRE(found.size() == 4);
  // At rest at the reference, the optimal input is 0.
  for (const int k : {1, 3}) CHECK(std::abs(std::stod(found[k][0])) <= 2e-3);
}

TEST_CASE("generated code gives an input in the set for any state, and then recovers") {
  for (const std::string method : {"auto", "pipg"}) {
    check_in_c(kOneStep, "--method " + method, R"(
      expect(NAN, CONTROLLER_BAD_INPUT, -2, 3);
      expect_solved(1, -0.5f);
      expect(INFINITY, CONTROLLER_BAD_INPUT, -2, 3);
      expect(-1e38f, CONTROLLER_BAD_INPUT, -2, 3);
      expect_solved(-10, 3);
      expect(NAN, CONTROLLER_BAD_INPUT, -2, 3);
      expect_solved(-2, 1);)");
  }
}

TEST_CASE("generated code finds NaN at every entry, even if the compiler assumes there is none") {
  const std::string problem = kOneStep + R"(u_previous: 0
estimator: {C: 1, process_noise: 1, measurement_noise: 2}
)";
  for (const auto& [method, flags] : {std::pair("auto", "-O2 -ffinite-math-only"),
                                      {"auto", "-O3 -ffast-math"},
                                      {"pipg", "-O2 -ffast-math"}}) {
    const std::string options = std::string("--set constraints.input_rate=9 --method ") + method;
    check_in_c(kOneStep, options, R"(
      static float references[] = {0, 0};
      expect(NAN, CONTROLLER_BAD_INPUT, -2, 3);
      expect(-INFINITY, CONTROLLER_BAD_INPUT, -2, 3);
      HOLDS(controller_set_state_reference(&s, ONE(NAN)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_input_reference(&s, ONE(INFINITY)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_previous_input(&s, ONE(-NAN)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_input_bounds(&s, ONE(NAN), ONE(1)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_input_bounds(&s, ONE(0), ONE(NAN)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_rate_limit(&s, ONE(NAN)) == CONTROLLER_BAD_INPUT);
      HOLDS(controller_set_rate_limit(&s, ONE(INFINITY)) == 0);
      expect_solved(1, -0.5f);
      HOLDS(controller_set_state_reference_by_stage(&s, references, 2) == 0);
      references[0] = NAN;
      expect(1, CONTROLLER_NUMERICAL_ERROR, -2, 3);
      expect_solved(-2, 1);)",
               flags);
    check_in_c(problem, options, R"(
      HOLDS(controller_set_state(&s, ONE(NAN)) == CONTROLLER_BAD_INPUT);
      expect(NAN, CONTROLLER_BAD_INPUT, 0, 0);
      expect_solved(2, -0.5f);)",
               flags);
  }
}

TEST_CASE("a generated program refuses nan and inf, even with fast math") {
  const Folder folder;
  folder.write("p.yaml", kOneStep);
  run_quietly(folder, "pipg generate p.yaml -o .\ncc -O2 -ffast-math *.c -lm -o program");
  const auto rows = csv_rows(folder.run("printf 'nan\\n-INF\\n2\\n' | ./program").out);
  REQUIRE(rows.size() == 3);
  CHECK(rows[0][0] == "error: line 1: expected 1 finite numbers");
  CHECK(rows[1][0] == "error: line 2: expected 1 finite numbers");
  CHECK(std::stod(rows[2][0]) == doctest::Approx(-1));
}

TEST_CASE(
    "a generated estimator recovers from anything huge, and set_state clears its disturbance") {
  const std::string problem =
      kOneStep + "estimator: {C: 1, process_noise: 1, measurement_noise: 1, disturbance: input}\n";
  // The plant stays at the reference, so the estimate must come back there. Nothing is applied.
  check_in_c(problem, "--set dynamics.discrete.A=2 --set dynamics.discrete.E=1", R"(
    float u, x;
#define SEE(value) (controller_set_previous_input(&s, ONE(0)), controller_step(&s, ONE(value), &u))
#define RECOVERS() \
    for (int k = 0; k < 500; ++k) SEE(0); \
    HOLDS(SEE(0) == CONTROLLER_SOLVED && controller_estimate(&s, &x) == 0 && fabsf(x) < 1e-3f)
    for (float size = 1e6f; size < 3e38f; size *= 3) {
      SEE(size);
      RECOVERS();
    }
    HOLDS(controller_set_disturbance(&s, ONE(1e29f)) == 0);
    SEE(0);
    HOLDS(controller_set_disturbance(&s, ONE(0)) == 0);
    RECOVERS();
    SEE(1);
    for (int k = 0; k < 200; ++k) HOLDS(SEE(NAN) == CONTROLLER_BAD_INPUT);
    RECOVERS();
    for (int k = 0; k < 50; ++k) SEE(1);
    HOLDS(controller_set_state(&s, ONE(0)) == 0);
    expect_solved(0, 0);)");
}

TEST_CASE("a firmware for the released header runs on fresh code") {
  const Folder folder;
  const std::string released = PIPG_SOURCE_DIR "/tests/released/94c4e59/firmware";
  const std::string generate = "pipg generate " + released + ".yaml -o . ";
  const std::string run =
      "\n" + kStrictC + "-I. controller.c " + released + ".c -lm -o program\n./program";
  for (const char* options : {"", "--method pipg", "--precision double"})
    run_quietly(folder, std::string(generate).append(options).append(run));
}

TEST_CASE("generate refuses a controller that is too large before it solves anything") {
  const Folder folder;
  std::string ones = "1";
  for (int i = 1; i < 100; ++i) ones += ",1";
  folder.write("p.yaml",
               "dynamics: {discrete: {A: {diag: [" + ones + "]}, B: {diag: [" + ones + R"(]}}}
kind: mpc
horizon: 1000
x0: 1
cost: {Q: 1, R: 1}
constraints: {input_set: [{box: {lower: -0.001, upper: 0.001}}]}
)");
  // A limit on processor time, which the nominal loop's 25 solves would pass.
  const Outcome outcome = folder.run("ulimit -t 10; pipg generate p.yaml -o out");
  CHECK(outcome.code == 2);
  CHECK_CONTAINS(outcome.err, "horizon: generated code would need gigabytes of RAM");
}

TEST_CASE("generated code has setters, which keep the old values if the new ones are bad") {
  check_in_c(kOneStep, "", R"(
    static const float references[] = {2, -2};
    HOLDS(controller_set_state_reference(&s, ONE(4)) == 0);
    HOLDS(controller_set_state_reference(&s, ONE(NAN)) == CONTROLLER_BAD_INPUT);
    expect_solved(0, 2);
    HOLDS(controller_set_input_bounds(&s, ONE(-5), ONE(1.5f)) == 0);
    HOLDS(controller_set_input_bounds(&s, ONE(1), ONE(0)) == CONTROLLER_BAD_INPUT);
    expect_solved(0, 1.5f);
    expect_solved(12, -4);
    HOLDS(controller_set_state_reference_by_stage(&s, references, 2) == 0);
    expect_solved(0, 1);
    expect_solved(0, -1);
    expect_solved(0, -1);
    HOLDS(controller_set_input_reference(&s, ONE(3)) == 0);
    expect_solved(0, 0.5f);)");
}

TEST_CASE("a setter bounds an output that the file leaves free, or keeps in a ball") {
  check_in_c(kOneStep, "", R"(
    HOLDS(controller_set_state_bounds(&s, ONE(1.5f), ONE(9)) == 0);
    expect_solved(2, -0.5f);)");
  check_in_c(kOneStep, "--set 'constraints.input_set=[{ball: {dim: 1, radius: 2}}]'", R"(
    HOLDS(controller_set_input_bounds(&s, ONE(-9), ONE(1)) == 0);
    expect_solved(-3, 1);
    expect_solved(-9, 1);
    expect_solved(1, -0.5f);
    expect_solved(9, -2);)");
}

TEST_CASE("generated code reports an infeasible sample, and softens it if asked") {
  for (const std::string method : {"auto", "pipg"}) {
    check_in_c(kOneStep,
               "--set on_infeasible=soften --set 'constraints.state_set=[{box: {lower: 4, upper: "
               "5}}]' --set 'x0=[4]' "
               "--method " +
                   method,
               R"(
      expect_solved(3, 1);
      expect(0, CONTROLLER_PRIMAL_INFEASIBLE, 2.999f, 3);
      expect_solved(4.5f, -0.5f);)");
  }
}

TEST_CASE("generated code weighs each kind of norm") {
  // With Q = 0 it minimises |u - u_ref|^2 / 2 + |u|, which is the norm's proximal map.
  const Folder folder;
  folder.write("p.yaml", R"(kind: mpc
horizon: 2
x0: [0]
dynamics: {discrete: {A: [[0]], B: [[0, 0]]}}
cost: {Q: 0, R: 1, u_ref: [3, -4], norms: [{D: [[1, 0], [0, 1]], norm: 1, weight: 2}]}
)");
  for (const auto& [norm, first, second] :
       {std::tuple("1", 1.0, -2.0), {"2", 1.8, -2.4}, {"inf", 2.5, -2.5}}) {
    for (const char* method : {"auto", "pipg"}) {
      run_quietly(folder, std::string("pipg generate p.yaml -o . --set 'cost.norms[0].norm=")
                              .append(norm)
                              .append("' --method ")
                              .append(method)
                              .append("\n")
                              .append(kStrictC)
                              .append("controller.c main.c -lm -o program"));
      const auto rows =
          csv_rows(folder.run("printf '0\\n0 cost.u_ref=[0.5,1]\\n' | ./program").out);
      const std::string choice = std::string(norm).append(" by ").append(method);
      INFO(choice);
      REQUIRE(rows.size() == 2);
      CHECK(std::hypot(std::stod(rows[0][0]) - first, std::stod(rows[0][1]) - second) < 2e-3);
      CHECK(std::hypot(std::stod(rows[1][0]), std::stod(rows[1][1])) < 2e-3);
      CHECK(rows[1][2] == "solved");
    }
  }
}

TEST_CASE("generated code suits other compilers, and says so if int is too small") {
  const Folder folder;
  const std::string motor = PIPG_SOURCE_DIR "/tests/app/boards/motor_currents.yaml";
  const bool has_clang = folder.run("command -v clang").code == 0;
  for (const std::string& arguments :
       {std::string("examples/lane_keeping.yaml"),
        std::string("examples/reactor.yaml --method pipg"), motor + " --live w"}) {
    // Compilers for small processors take these as keywords.
    run_quietly(
        folder,
        std::string("pipg generate -o . ")
            .append(arguments)
            .append(has_clang ? "\nclang" : "\ncc")
            .append(" -std=c99 -Wall -Wextra -Werror -fsyntax-only -Dnear=@ -Dfar=@ -Dhuge=@ "
                    "-Dinterrupt=@ -Dbit=@ -Ddata=@ -Dcode=@ controller.c main.c"));
  }
  folder.write("limits.h", "#define INT_MAX 32767\n");
  CHECK_CONTAINS(folder.run("cc -I. -fsyntax-only controller.h").err, "needs an int of 32 bits");
}

TEST_CASE("two generated controllers link into one C++ program") {
  const Folder folder;
  folder.write("p.yaml", kOneStep);
  folder.write("both.cpp", R"(#include "left.h"
#include "right.h"
int main() {
  left_solver a;
  right_solver b;
  left_init(&a);
  right_init(&b);
  float x = 2, u;
  double y = 2, v;
  if (left_step(&a, &x, &u) != LEFT_SOLVED || right_step(&b, &y, &v) != RIGHT_SOLVED) return 1;
  return (u + 1) * (u + 1) + (v + 0.5) * (v + 0.5) < 1e-8 ? 0 : 2;
})");
  run_quietly(folder,
              "pipg generate p.yaml -o . --name left\n"
              "pipg generate p.yaml -o . --name right --precision double --set cost.R=3\n" +
                  kStrictC +
                  "-c left.c right.c\nc++ -Wall -Werror both.cpp left.o right.o\n./a.out");
}

TEST_CASE("generate refuses by the key's path, and writes nothing") {
  const Folder folder;
  folder.write("p.yaml", kOneStep);
  for (const auto& [argument, key] : {std::pair("--set 'constraints.input_set=[{simplex: {}}]'",
                                                "constraints.input_set[0].simplex"),
                                      {"--set 'constraints.input_set=[{l1_ball: {radius: 1}}]'",
                                       "constraints.input_set[0].l1_ball"},
                                      {"--name 'a;b'", "--name: "},
                                      {"--name ../up", "--name: "},
                                      {"--name group", "--name: "},
                                      {"--name main", "--name: "}}) {
    const Outcome outcome = folder.run(std::string("pipg generate p.yaml -o out ") + argument);
    CHECK(outcome.code == 2);
    const std::string named = key;
    CHECK_CONTAINS(outcome.err, named);
    CHECK(!std::filesystem::exists(folder.path("out")));
  }
}

TEST_CASE("a generated program reports a word that it refuses, and keeps none of that line") {
  const Folder folder;
  folder.write("p.yaml", kOneStep);
  run_quietly(folder, "pipg generate p.yaml -o . --name read\n" + std::string(kStrictC) +
                          "read.c main.c -lm -o program");
  const Outcome outcome = folder.run("printf '0 cost.x_ref=4 u_previous=1e20\\n2\\n' | ./program");
  CHECK(outcome.code == 2);
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 2);
  CHECK(rows[0][0] == "error: line 1: a word's value is too large");
  CHECK(std::stod(rows[1][0]) == doctest::Approx(-1));
}

TEST_CASE("generate replaces its own files, but never a user's") {
  const Folder folder;
  folder.write("p.yaml", kOneStep);
  run_quietly(folder, "pipg generate p.yaml -o out\npipg generate p.yaml -o out");
  folder.write("main.c", "int main(void) {}");
  const Outcome outcome = folder.run("pipg generate p.yaml -o .");
  CHECK(outcome.code == 2);
  CHECK_CONTAINS(outcome.err, "main.c: pipg did not write this file");
  CHECK(folder.read("main.c") == "int main(void) {}");
  CHECK(!std::filesystem::exists(folder.path("controller.c")));
}

TEST_CASE("names stay text in generated code") {
  check_in_c(kOneStep + R"(states: ['*/ #error x /* ??/']
inputs: ['@name@ %s \']
)",
             "", "expect_solved(2, -1); HOLDS(CONTROLLER_INPUT__NAME___S__ == 0);");
}

}  // namespace
}  // namespace pipg::test
