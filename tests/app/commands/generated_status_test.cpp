// The statuses of generated C, against the desktop solver at a tight tolerance.
#include <doctest/doctest.h>

#include <algorithm>
#include <sstream>

#include "support/files.hpp"
#include "support/random.hpp"
#include "support/random_controllers.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

const std::string kBoards = PIPG_SOURCE_DIR "/tests/app/boards/";

struct Tally {
  int samples = 0;
  int solved = 0;      ///< By generated C.
  int useful = 0;      ///< With an input within 1% of its range, whatever the status.
  int infeasible = 0;  ///< By the desktop solver.
  int proved = 0;      ///< By both.
  int unknown = 0;     ///< The desktop solver did not decide them.
};

// An input with only one bound may leave its range far behind, and then its size takes that place.
double input_error(const std::vector<std::string>& found, const std::vector<std::string>& expected,
                   const std::vector<double>& ranges) {
  double error = 0;
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    const double input = std::stod(expected[i]);
    error = std::max(error,
                     std::abs(std::stod(found[i]) - input) / std::max(ranges[i], std::abs(input)));
  }
  return error;
}

// Optimising doubles the time to compile, which only many samples repay.
void build_program(const Folder& folder, const std::string& yaml, const std::string& options,
                   const std::string& level = "-O0") {
  folder.write("p.yaml", yaml);
  const Outcome built = folder.run("pipg generate p.yaml -o . " + options + " && cc " + level +
                                   " controller.c main.c -lm -o program");
  INFO(built.err);
  REQUIRE(built.code == 0);
}

// Fails for any false status.
void run_case(const ControllerCase& given, Tally& tally, const std::string& options = "") {
  const Folder folder;
  const auto samples = std::ranges::count(given.samples, '\n');
  build_program(folder, given.yaml, options, samples > 1 ? "-O1" : "-O0");
  folder.write("seen", given.samples);
  const auto found = csv_rows(folder.run("./program <seen").out);
  const auto expected =
      csv_rows(folder.run("pipg stream --tol 1e-9 --max-iterations 20000 p.yaml <seen").out);
  REQUIRE(std::ssize(found) == samples);
  REQUIRE(expected.size() == found.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    const std::string& status = found[k].back();
    const std::string& truth = expected[k].back();
    const double error = input_error(found[k], expected[k], given.ranges);
    INFO("sample " << k << ": " << status << " for " << truth << ", input off by " << error);
    CHECK((status != "primal_infeasible" || (truth != "solved" && given.may_be_infeasible)));
    CHECK((status != "solved" || truth != "primal_infeasible"));
    CHECK((status != "solved" || truth != "solved" || error < 0.01));
    ++tally.samples;
    tally.solved += status == "solved" ? 1 : 0;
    tally.useful += truth == "solved" && error < 0.01 ? 1 : 0;
    tally.infeasible += truth == "primal_infeasible" ? 1 : 0;
    tally.proved += truth == "primal_infeasible" && status == truth ? 1 : 0;
    tally.unknown += truth != "solved" && truth != "primal_infeasible" ? 1 : 0;
  }
}

Tally run_family(ControllerCase (*make)(unsigned, int), unsigned first, unsigned count, int samples,
                 const std::string& options = "") {
  Tally tally;
  for (unsigned seed = first; seed < first + count; ++seed) {
    INFO("seed " << seed);
    run_case(make(seed, samples), tally, options);
  }
  MESSAGE(tally.samples << " samples: " << tally.solved << " solved, " << tally.useful
                        << " within 1%, " << tally.proved << " proved of " << tally.infeasible
                        << " infeasible, " << tally.unknown << " without a reference");
  // Or else it would be enough never to claim anything.
  CHECK(2 * (tally.solved + tally.proved) > tally.samples);
  CHECK(20 * tally.unknown < tally.samples);
  return tally;
}

std::string board(const std::string& name) {
  return Folder().run("cat " + kBoards + name + ".yaml").out;
}

TEST_CASE("generated code gives no false status for controllers that are always feasible") {
  run_family(always_feasible_controller, 0, unless_sanitized(5U, 3U), 20);
}

TEST_CASE("generated code gives no false status in the whole families" * doctest::skip()) {
  run_family(far_controller, 0, 100, 100);
  run_family(always_feasible_controller, 1000, 100, 100);
  run_family(state_limited_controller, 2000, 30, 40);
}

TEST_CASE("generated code proves infeasible what is beyond the states' bounds") {
  for (const char* options : {"", "--method pipg"}) {
    const Tally tally = run_family(state_limited_controller, 0, 3, 20, options);
    CHECK(tally.infeasible >= 10);
    CHECK(tally.proved == tally.infeasible);
  }
}

TEST_CASE("generated code gives no false status on the boards") {
  struct Board {
    std::string name;
    std::string first_sample;  ///< If any. Its input must be the optimal one, solved or not.
    Vector spread;             ///< Of the other states.
    std::vector<double> ranges;
    bool may_be_infeasible;
  };
  const std::vector<Board> boards{
      {"blocks_and_soft_input_limit", "9.1,-0.1", vec({5, 2}), {2}, false},
      {"soft_wall_and_thrust_ball", "1.5,0,0,0", vec({2, 2, 1, 1}), {1, 1}, false},
      {"heavy_terminal_weight", "", vec({5, 0.5}), {2}, true},
      {"motor_currents", "0,0", vec({50, 50}), {346, 346}, true},
      {"chain_of_integrators_in_spread_units",
       "0.135591954,5.01715231,-0.0211296901,-11.3849039,-0.00180870143",
       vec({0.1, 5, 0.02, 10, 0.002}),
       {2, 0.0945},
       true}};
  for (const Board& given : boards) {
    INFO(given.name);
    Random random(1);
    std::ostringstream samples;
    for (int k = 0; k < 100; ++k) {
      for (const double spread : given.spread) samples << spread * random.normal() << ' ';
      samples << "u_previous=0\n";
    }
    const std::string yaml = board(given.name);
    Tally others;
    run_case({yaml, samples.str(), given.ranges, given.may_be_infeasible}, others);
    if (given.first_sample.empty()) continue;
    Tally first;
    run_case({yaml, given.first_sample + '\n', given.ranges, given.may_be_infeasible}, first);
    CHECK(first.useful == 1);
  }
}

TEST_CASE("a generated loop with a heavy terminal weight arrives, within its limits") {
  const Folder folder;
  build_program(folder, board("heavy_terminal_weight"), "");
  const Outcome loop = folder.run(R"(coproc ./program
state=0,0
for _ in $(seq 120); do
  echo "$state" >&"${COPROC[1]}"
  IFS=, read -r u _ <&"${COPROC[0]}"
  state=$(awk -F, -v u="$u" '{ printf "%.9g,%.9g", $1 + 0.2 * $2 + 0.02 * u, $2 + 0.2 * u }' <<<"$state")
  echo "$state"
done)");
  const auto states = csv_rows(loop.out);
  REQUIRE(states.size() == 120);
  for (const auto& state : states) CHECK(std::abs(std::stod(state[1])) <= 0.8 + 1e-3);
  CHECK(std::abs(std::stod(states.back()[0]) - 10) < 0.1);
}

// The first input that the program gives for the last line, and its status.
std::pair<double, std::string> last_answer(const Folder& folder, const std::string& lines) {
  folder.write("seen", lines);
  const auto rows = csv_rows(folder.run("./program <seen").out);
  REQUIRE(!rows.empty());
  return {std::stod(rows.back().front()), rows.back().back()};
}

TEST_CASE("generated code applies an unfinished plan only if it is better than the old one") {
  const std::string plant = R"(kind: mpc
horizon: 10
x0: [0]
dynamics: {discrete: {A: [[1]], B: [[1]]}}
cost: {Q: 1, R: 0.01}
constraints:
  input_set: [{box: {lower: -1, upper: 1}}]
)";
  const Folder folder;
  for (const std::string method : {"auto", "pipg"}) {
    INFO(method);
    build_program(folder, plant, "--max-iterations 2 --method " + method);
    // The old plan rests. Any plan that heads back costs less.
    const auto [input, status] = last_answer(folder, "0\n50\n");
    CHECK(status == "iteration_limit");
    CHECK(input == doctest::Approx(-1));
  }
  // After one iteration the plan still breaks a hard limit, which resting does not.
  build_program(folder, plant + "  state_set: [{box: {lower: 2}}]\n  input_rate: 5\n",
                "--max-iterations 1");
  const auto [input, status] = last_answer(folder, "2\n");
  CHECK(status == "iteration_limit");
  CHECK(input == 0);
}

TEST_CASE("generated code proves infeasibility against each kind of input set") {
  // The second input must take the first state to 4, and the first keep the second within 1.
  const std::string plant = R"(kind: mpc
horizon: 3
x0: [4, 0]
u_previous: 0
dynamics: {discrete: {A: [[1, 0], [0, 1]], B: [[0, 1], [1, 0]]}}
cost: {Q: 1, R: 1}
constraints:
  state_set: [{box: {lower: [4, -1], upper: [.inf, 1]}}]
)";
  // With each of these, the most that the first state can gain in a step is 1.
  for (const std::string limit :
       {"input_set: [{box: {lower: -1, upper: 1}}]", "input_set: [{box: {upper: 1}}]",
        "input_set: [{ball: {radius: 0.5, center: [0, 0.5]}}]", "input_set: [{soc: 2}]",
        "input_rate: 1", "linear: [{D: [[0, 1]], upper: 1}]"}) {
    const std::string yaml = std::string(plant).append("  ").append(limit);
    for (const std::string options : {"", "--method pipg", "--precision double"}) {
      INFO(limit << " with " << options);
      const Folder folder;
      build_program(folder, yaml, options);
      CHECK(last_answer(folder, "2.9,0\n").second == "primal_infeasible");
      CHECK(last_answer(folder, "3.1,0\n").second == "solved");
    }
  }
}

}  // namespace
}  // namespace pipg::test
