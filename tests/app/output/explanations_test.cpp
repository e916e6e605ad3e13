// What the commands say about an infeasible problem, and about a doubtful cost.
#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// At best it is at 4.5, 3.5, 2.5 and 1.5.
const std::string kOutsideWall =
    "{kind: mpc, horizon: 4, states: [position], x0: 5.5, dynamics: {discrete: {A: 1, B: 1}}, "
    "cost: {Q: 1, R: 1}, constraints: {state_set: [box: {upper: 2}], "
    "input_set: [box: {lower: -1, upper: 1}]}}";
const std::string kWallSentence = "position passes its upper limit by 2.5 at stages 1 to 3";

TEST_CASE("solve gives the conflicts in the JSON, the summary and the plot") {
  const Folder folder;
  folder.write("p.yaml", kOutsideWall);
  const Outcome outcome = folder.run("pipg solve p.yaml --json --plot p.svg | tee r.json");
  CHECK_CONTAINS(outcome.out,
                 R"("conflicts": [{"constraint": "constraints.state_set", "name": "position", )"
                 R"("side": "upper", "stages": [1, 2, 3], "amount": )");
  CHECK(json_number(outcome.out, "amount") == doctest::Approx(2.5));
  CHECK_CONTAINS(outcome.err, kWallSentence);
  CHECK_CONTAINS(outcome.err, "x0 is already outside this limit");
  CHECK_CONTAINS(folder.read("p.svg"), "the least-violating plan");
  // One bar for each stage, and the legend's.
  CHECK(folder.run("grep -c cc0033 p.svg").out == "4\n");

  const Outcome feasible = folder.run("pipg solve p.yaml --set x0=0 --json --warm-start r.json");
  CHECK(feasible.code == 0);
  CHECK_FALSE(contains(feasible.out, "conflicts"));
}

TEST_CASE("simulate and stream explain their first infeasible sample, and no other") {
  const Folder folder;
  folder.write("p.yaml", kOutsideWall);
  folder.write("d.csv", "5.5\n");
  for (const std::string command : {"pipg simulate p.yaml --set x0=0 --disturbance d.csv",
                                    R"(printf '0\n5.5\nbad\n9\n' | pipg stream p.yaml)"}) {
    INFO(command);
    const Outcome outcome = folder.run(command);
    CHECK(outcome.code == 3);
    CHECK_CONTAINS(outcome.err, "step 1 is primal_infeasible");
    CHECK_CONTAINS(outcome.err, kWallSentence);
    CHECK(outcome.err.find("position passes") == outcome.err.rfind("position passes"));
    CHECK_FALSE(contains(outcome.out, "passes"));
  }
}

TEST_CASE("every command that runs a controller warns of a doubtful cost") {
  const Folder folder;
  folder.write("p.yaml",
               "{kind: mpc, horizon: 3, x0: [1, 1], dynamics: {discrete: {A: {diag: [0.5, 2]}, "
               "B: [[1], [1]]}}, cost: {Q: {diag: [1, 0]}, R: 1, input_rate: 1, terminal: lqr}}");
  for (const std::string command : {"check", "solve", "simulate", "stream"}) {
    INFO(command);
    const Outcome outcome = folder.run("echo 1,1 | pipg " + command + " p.yaml");
    CHECK(outcome.code == 0);
    CHECK_CONTAINS(outcome.err, "warning: cost.Q misses an unstable mode");
    CHECK_CONTAINS(outcome.err, "warning: terminal: lqr leaves out cost.input_rate");
  }
}

}  // namespace
}  // namespace pipg::test
