// The columns and panels of vectors, definitions and phases.
#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

using Row = std::vector<std::string>;

const std::string kTank = R"(kind: mpc
horizon: 3
dt: 0.5
states: {level: 2}
inputs: [feed]
outputs: [total]
parameters: {k: 2}
define: {spill: k*level + t, power: feed^2}
x0: [1, 4]
dynamics:
  equations: {level: ["feed - flow", "flow"]}
  algebraic: {flow: {equation: "flow^3 + flow == k*level[0]", guess: 1}}
cost: {C: [[1, 1]], Q: 1, R: 1}
constraints: {path: [{name: budget, expression: power <= 0.5}]}
columns: [total, spill, power, flow]
)";

// It rises at a speed to be chosen, drops by 1, and rises twice as fast.
const std::string kClimb = R"(kind: mpc
states: [height]
inputs: []
parameters: {gain: 1}
unknowns: {speed: {guess: 1}}
x0: 0
dynamics: {equations: {height: gain*speed}}
constraints: {final: height == 11}
phases:
  - {name: slow, horizon: 2, times: [0, 0.5, 2]}
  - {name: fast, horizon: 1, duration: 1, parameters: {gain: 2}, jump: {height: height - 1}}
)";

Outcome run_on(const std::string& problem, const std::string& script) {
  const Folder folder;
  folder.write("p.yaml", problem);
  return folder.run(script);
}

Index count_panels(const std::string& svg) {
  Index count = -1;
  for (std::size_t at = svg.find("<svg"); at != svg.npos; at = svg.find("<svg", at + 1)) ++count;
  return count;
}

TEST_CASE("further columns come last, and follow the true plant") {
  for (const auto& [command, k] : {std::pair("solve p.yaml", 2.0),
                                   std::pair("simulate p.yaml --plant-set parameters.k=3", 3.0)}) {
    const auto rows = csv_rows(run_on(kTank, std::string("pipg ") + command).out);
    REQUIRE(rows.size() == 5);
    const std::size_t first = rows[0].size() - 5;
    CHECK(Row(rows[0].begin() + first, rows[0].end()) ==
          Row{"flow", "total", "spill[0]", "spill[1]", "power"});
    for (std::size_t t = 1; t < rows.size(); ++t) {
      const auto cell = [&](std::size_t column) { return std::stod(rows[t].at(column)); };
      CHECK(std::pow(cell(first), 3) + cell(first) == doctest::Approx(k * cell(2)));
      CHECK(cell(first + 1) == doctest::Approx(cell(2) + cell(3)));
      CHECK(cell(first + 3) == doctest::Approx(k * cell(3) + cell(1)));
      if (t < 4) CHECK(cell(first + 4) == doctest::Approx(cell(4) * cell(4)));
    }
    CHECK((rows[4].size() == first + 4 || rows[4].back().empty()));
  }
}

TEST_CASE("a vector shares a panel, and plot picks the panels") {
  const auto drawn = [](const std::string& flags) {
    return run_on(kTank, "pipg solve p.yaml -o p.csv --plot p.svg " + flags + " && cat p.svg").out;
  };
  // The output, the relation, level, feed, flow, spill and power.
  CHECK(count_panels(drawn("")) == 7);
  const std::string chosen = drawn("--set 'plot=[[total, flow], \"level[1]\", budget]'");
  CHECK(count_panels(chosen) == 3);
  CHECK_CONTAINS(chosen, ">flow</tspan>");
  CHECK_FALSE(contains(chosen, "feed"));
}

TEST_CASE("a name that cannot be shown is refused before the solve") {
  for (const std::string key : {"plot", "columns"}) {
    const Outcome outcome = run_on(kTank, "pipg check p.yaml --set '" + key + "=[level, spil]'");
    CHECK(outcome.code == 2);
    CHECK_CONTAINS(outcome.err, key + "[1]");
    CHECK_CONTAINS(outcome.err, "'spill'");
  }
}

TEST_CASE("phases have two rows at a boundary, also when resampled") {
  const Outcome outcome = run_on(kClimb, "pipg solve p.yaml --tol 1e-9 --resample 2");
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 9);
  CHECK(rows[0] == Row{"step", "time", "height", "phase"});
  const std::vector<double> times{0, 0.25, 0.5, 1.25, 2, 2, 2.5, 3};
  for (std::size_t k = 0; k < times.size(); ++k) {
    CHECK(std::stod(rows[k + 1][1]) == doctest::Approx(times[k]));
    CHECK(std::stod(rows[k + 1][2]) == doctest::Approx(k < 5 ? 3 * times[k] : 6 * times[k] - 7));
    CHECK(rows[k + 1][3] == (k < 5 ? "0" : "1"));
  }
  CHECK_CONTAINS(outcome.err, "unknowns: speed = 3");
  const std::string json = run_on(kClimb, "pipg solve p.yaml --json").out;
  CHECK(json_number(json, "speed") == doctest::Approx(3));
  CHECK_CONTAINS(json, "\"durations\": [2, 1]");
}

TEST_CASE("a closed loop refuses the keys of one plan by name") {
  for (const std::string command : {"simulate p.yaml", "stream p.yaml </dev/null"}) {
    const Outcome outcome = run_on(kClimb, "pipg " + command);
    CHECK(outcome.code == 2);
    CHECK_CONTAINS(outcome.err, "phases");
    CHECK_CONTAINS(outcome.err, "closed loop");
    CHECK(outcome.out.empty());
    CHECK_CONTAINS(run_on(kTank, "pipg " + command + " --set hold=linear").err, "hold");
    CHECK_CONTAINS(
        run_on(kTank, "pipg " + command + " --set unknowns.c={} --set define.power=c").err,
        "closed loop");
  }
}

TEST_CASE("discrete dynamics cannot be resampled") {
  const Outcome outcome =
      run_on("{kind: mpc, horizon: 2, x0: 1, dynamics: {discrete: {A: 1, B: 1}}, cost: {R: 1}}",
             "pipg solve p.yaml --resample 2");
  CHECK(outcome.code == 2);
  CHECK_CONTAINS(outcome.err, "--resample: expected dynamics.continuous");
}

TEST_CASE("a fit takes each row of its file at that row's time") {
  const Folder folder;
  folder.write("seen.csv", "when,x\n0,1\n1,3\n4,9\n");
  folder.write(
      "p.yaml",
      "{kind: mpc, horizon: 2, times: {file: seen.csv, columns: when}, inputs: [], x0: [free], "
      "unknowns: {slope: {}}, dynamics: {equations: {x: slope}}, "
      "cost: {Q: 1, x_ref: {per_stage: {file: seen.csv}}}}");
  CHECK(json_number(folder.run("pipg solve p.yaml --json").out, "slope") == doctest::Approx(2));
}

}  // namespace
}  // namespace pipg::test
