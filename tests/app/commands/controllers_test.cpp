#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// With one stage the best input is (reference - x) / 2.
const std::string kHalver =
    "{kind: mpc, horizon: 1, x0: 0, states: [level], dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: "
    "1, R: 1}}";

// Empty cells are left out.
std::vector<double> column_of(const std::string& csv, const std::string& name) {
  const auto rows = csv_rows(csv);
  const auto place =
      static_cast<std::size_t>(std::find(rows[0].begin(), rows[0].end(), name) - rows[0].begin());
  std::vector<double> values;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    if (place < rows[k].size() && !rows[k][place].empty())
      values.push_back(std::stod(rows[k][place]));
  }
  REQUIRE(!values.empty());
  return values;
}

void check_inputs(const std::string& out, const std::vector<double>& expected) {
  std::vector<double> found;
  for (const auto& row : csv_rows(out)) {
    if (!row[0].starts_with("error:")) found.push_back(std::stod(row[0]));
  }
  REQUIRE(found.size() == expected.size());
  for (std::size_t k = 0; k < found.size(); ++k)
    CHECK(found[k] == doctest::Approx(expected[k]).epsilon(1e-5));
}

TEST_CASE("after a cut-in, soften brakes at once, hold warns, and stop ends the loop") {
  const Folder folder;
  const std::string command =
      "pipg simulate examples/cruise.yaml --steps 150 --disturbance examples/cut_in.csv ";
  const Outcome softened = folder.run(command + "--plot loop.svg");
  CHECK(softened.code == 3);
  CHECK(column_of(softened.out, "command")[3] == doctest::Approx(-3).epsilon(1e-4));
  CHECK(column_of(softened.out, "gap").back() - 1.4 * column_of(softened.out, "speed").back() >
        10 - 1e-4);
  CHECK_CONTAINS(folder.read("loop.svg"), "softened sample");
  CHECK_CONTAINS(folder.read("loop.svg"), "safe distance");
  CHECK_CONTAINS(folder.run(command + "--set on_infeasible=hold").err, "on_infeasible: soften");
  const Outcome stopped = folder.run(command + "--set on_infeasible=stop");
  CHECK(stopped.code == 3);
  CHECK(csv_rows(stopped.out).size() == 5);
  CHECK(csv_rows(stopped.out).back().at(7) == "primal_infeasible");
}

TEST_CASE("a shrinking horizon arrives on time, on the planned fuel") {
  const Folder folder;
  for (const auto& [name, position] :
       {std::pair("rendezvous", "y"), std::pair("mars_landing", "height"),
        std::pair("landing", "height")}) {
    const std::string shown = name;
    INFO(shown);
    const std::string file = std::string(" examples/") + name + ".yaml";
    const Outcome loop = folder.run("pipg simulate --steps 500" + file);
    CHECK(loop.code == 0);
    CHECK(std::ssize(column_of(loop.out, position)) == example(name).horizon + 1);
    CHECK(std::abs(column_of(loop.out, position).back()) < 1e-3);
    const double cost = std::stod(loop.err.substr(loop.err.find("closed-loop cost") + 16));
    CHECK(cost ==
          doctest::Approx(json_number(folder.run("pipg solve --json" + file).out, "objective"))
              .epsilon(1e-4));
  }
}

TEST_CASE("the reactor and the tanks settle on their set points under an unknown upset") {
  const Folder folder;
  const Outcome reactor = folder.run(
      "pipg simulate examples/reactor.yaml --steps 80 --plant-set 'dynamics.continuous.h=[0.1, "
      "-0.5]'");
  CHECK(reactor.out.starts_with(
      "step,time,concentration,temperature,coolant,status,iterations,solve_seconds,"
      "concentration_estimate,temperature_estimate,coolant_disturbance\n"));
  CHECK(column_of(reactor.out, "temperature").back() == doctest::Approx(2).epsilon(1e-5));
  const Outcome tanks = folder.run(
      "pipg simulate examples/tanks.yaml --steps 300 --plant-set 'dynamics.continuous.h=[0, "
      "-0.001]'");
  CHECK(std::abs(column_of(tanks.out, "lower_level").back() -
                 example("tanks").cost.y_ref.at(300)[0]) < 1e-5);
}

TEST_CASE("the true plant may have more states, and its sensors may be noisy") {
  const Folder folder;
  folder.write("p.yaml", kHalver);
  folder.write("lag.yaml",
               "{states: [valve, level], x0: [4, 99], dynamics: {discrete: {A: [[0, 0], [1, 1]], "
               "B: [[1], [0]]}}}");
  const Outcome lagged = folder.run("pipg simulate p.yaml --steps 3 --plant lag.yaml");
  CHECK(lagged.out.starts_with("step,time,level,u0,status,iterations,solve_seconds,valve\n"));
  CHECK(column_of(lagged.out, "level").back() == doctest::Approx(2));
  CHECK(column_of(lagged.out, "valve")[2] == doctest::Approx(-2));
  CHECK_CONTAINS(
      folder.run("pipg simulate p.yaml --plant lag.yaml --plant-set 'states=[a, b]'").err,
      "list them in `states`");

  const Outcome noisy = folder.run("pipg simulate p.yaml --steps 2 --measurement-noise 1");
  CHECK(column_of(noisy.out, "u0")[0] != 0);
  CHECK(column_of(noisy.out, "level")[1] == column_of(noisy.out, "u0")[0]);
}

TEST_CASE("words on a stream line stay in force, and a bad one changes nothing") {
  const Folder folder;
  folder.write("p.yaml", kHalver);
  folder.write("lines",
               "0\n0 cost.x_ref=[ 4 ]\n0\n0 cost.x_ref=8 cost.R=-1\n0 horizon=2\n0 "
               "cost.nope=1\n1,2 cost.x_ref=8\n0\n"
               "0 cost.R=3 constraints.input_set={box: {upper: 0.5}}\n0 "
               "constraints.input_set.box.upper=9\n");
  const Outcome outcome = folder.run("pipg stream p.yaml < lines");
  CHECK(outcome.code == 2);
  CHECK(csv_rows(outcome.out).size() == 10);
  check_inputs(outcome.out, {0, 2, 2, 2, 0.5, 1});
  CHECK_CONTAINS(outcome.out, "error: line 5: p.yaml: horizon");
}

TEST_CASE("lists by stage keep their place when a stream changes another value") {
  const Folder folder;
  folder.write("p.yaml", kHalver);
  folder.write("lines",
               "0\n0 cost.R=1\n0 bad=1\n0\n0 cost.Q=1\n0 cost.x_ref={per_stage: [20, 40]}\n0 "
               "cost.R=1\n0 cost.R=1\n");
  const Outcome outcome = folder.run(
      "pipg stream p.yaml --set 'cost.x_ref={repeat: true, per_stage: [2, 4, 6]}' "
      "--set 'constraints.linear={D: 1, steps: [5, 6], upper: {per_stage: [7, 8]}}' < lines");
  check_inputs(outcome.out, {1, 2, 3, 1, 10, 7, 8});
}

TEST_CASE("a loop warns of a single stage, and a plot draws the chosen path") {
  const Folder folder;
  folder.write("p.yaml", kHalver);
  const std::string gate =
      "pipg simulate p.yaml --set horizon=9 --set 'constraints.linear={C: 1, lower: 1, ";
  CHECK_CONTAINS(folder.run(gate + "stages: [4, 4]}'").err, "write steps in place of stages");
  const Outcome passed = folder.run(gate + "steps: [4, 4]}'");
  CHECK(!contains(passed.err, "warning"));
  CHECK(column_of(passed.out, "level")[4] == doctest::Approx(1));
  CHECK(folder.run("pipg solve examples/landing.yaml --plot a.svg --path east,height").code == 0);
  CHECK_CONTAINS(folder.read("a.svg"), "degrees off axis");
  CHECK_CONTAINS(folder.read("a.svg"), "path, from");
  CHECK_CONTAINS(folder.run("pipg solve examples/landing.yaml --plot a.svg --path east,hieght").err,
                 "did you mean 'height'");
}

TEST_CASE("a fault in an assigned value names where that came from") {
  const Folder folder;
  folder.write("p.yaml", kHalver);
  folder.write("lines",
               "0 cost.nope=1\n0 x0[2]=1\n0 cost.Q=[\n0 cost.Q=1 word\n0 parameters.r=-1\n");
  const std::string out =
      folder.run("pipg stream p.yaml --set parameters.r=1 --set cost.R=r < lines").out;
  CHECK_CONTAINS(out, "line 1: p.yaml: cost.nope (from standard input): unknown key");
  CHECK_CONTAINS(out, "line 2: standard input: found no entry '2'");
  CHECK_CONTAINS(out, "line 3: standard input: not valid YAML");
  CHECK_CONTAINS(out, "line 4: standard input: expected KEY=VALUE, found 'word'");
  CHECK_CONTAINS(out, "line 5: p.yaml: cost.R (from --set): ");
  CHECK_CONTAINS(folder.run("pipg simulate p.yaml --set dt=2 --plant-set dt=soon").err,
                 "dt (from --plant-set): expected a number");
}

}  // namespace
}  // namespace pipg::test
