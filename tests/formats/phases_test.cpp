// The keys of trajectory problems, as they are read.
#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

const std::string kLift = R"(kind: mpc
states: {r: 2, mass: 1}
inputs: [u]
parameters: {engines: 3, thrust: 10*engines, up: [0, 1]}
x0: [free, 2, 5]
define: {push: thrust*u}
dynamics:
  equations:
    r: push*up
    mass: -1
cost: {R: 1, final: -mass, linear: {u: 1, terminal: 2}}
constraints: {path: u <= 1, initial: "r[0] >= 0", final: r == 3}
)";
const std::string kTwoPhases = R"(phases:
  - {name: first, horizon: 2, times: [0, 1, 4], constraints: {final: mass >= 1}}
  - horizon: 3
    duration: {lower: 1, upper: 2}
    jump: {mass: mass - 1, r: [0, 1]}
    parameters: {engines: spare + 1, spare: 1}
    cost: {R: 7}
)";

using Texts = std::vector<std::string>;

std::string reading_error(const std::string& text, const Texts& assignments) {
  try {
    parse(text, assignments);
  } catch (const formats::FileError& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("a phase's keys are laid over the file's") {
  const MpcProblem whole = mpc_from(kLift + kTwoPhases);
  CHECK(whole.horizon == 5);
  CHECK(whole.free_x0 == std::vector<Index>{0});
  CHECK(whole.x0[0] == 0);
  const MpcProblem& first = whole.phases.at(0).problem;
  const MpcProblem& last = whole.phases.at(1).problem;
  CHECK(first.dt == 2);
  CHECK(first.parameters.back().value == 30);
  CHECK(last.parameters.back().name == "thrust");
  CHECK(last.parameters.back().value == 20);
  CHECK(first.cost.final.empty());
  CHECK(first.cost.linear.terminal.size() == 0);
  CHECK(last.cost.final == "-mass");
  CHECK(last.cost.linear.terminal.size() == 3);
  CHECK(first.cost.R.at(0)(0, 0) == 1);
  CHECK(last.cost.R.at(0)(0, 0) == 7);
  CHECK(first.constraints.final.at(0).expression == "mass >= 1");
  CHECK(last.constraints.final.at(0).expression == "r == 3");
  CHECK(first.constraints.initial.size() == 1);
  CHECK(last.constraints.initial.empty());
  CHECK(last.constraints.path.size() == 1);
  CHECK(whole.phases[1].jump.at(1).expression == "[0, 1]");
}

TEST_CASE("a fault in a phase has the line of its key, wherever that stands") {
  const formats::ProblemFile file = parse(kLift + kTwoPhases);
  for (const auto& [path, line] :
       {std::pair("phases[1].dynamics.equations.mass", "test:10:"),
        std::pair("phases[1].cost.final", "test:11:"), std::pair("phases[1].cost.R", "test:19:"),
        std::pair("phases[0].constraints.final[0]", "test:14:"),
        std::pair("phases[1].jump.mass", "test:17:")})
    CHECK_CONTAINS(file.locate(InvalidInput(path, "faulty")).what(), line);
}

TEST_CASE("a guess is kept as expressions only where it uses the time") {
  const std::string text = kLift + "horizon: 2\nduration: 1\n";
  const Guess guess =
      parse(text, {"x0[2]=engines + 2", "guess={x: {r: up*t}, u: 2*engines}"}).mpc().guess;
  CHECK(guess.x_expressions == Texts{"(up*t)[0]", "(up*t)[1]", "5"});
  CHECK(guess.u_expressions.empty());
  CHECK(guess.u.at(0)[0] == 6);
  CHECK(parse(text, {"guess.x=t/duration"}).mpc().guess.x_expressions == Texts(3, "t/duration"));
  CHECK(parse(text, {"guess.x=simulate"}).mpc().guess.simulates);
}

TEST_CASE("a parameter keeps a name that is also a word of the format") {
  const MpcProblem problem =
      parse(kLift + "horizon: 2\nduration: 1\n", {"parameters.free=4"}).mpc();
  CHECK(problem.free_x0.empty());
  CHECK(problem.x0[0] == 4);
}

TEST_CASE("faults of times, phases and unknowns name their place") {
  for (const auto& [assignment, message] : std::vector<std::pair<std::string, std::string>>{
           {"horizon=3", "expected horizon or phases, found both"},
           {"phases=[]", "from 1 to 1000 phases"},
           {"phases[0]={horizon: 2}", "expected the key 'duration'"},
           {"phases[0].dt=1", "expected dt or times, found both"},
           {"phases[0].times=[0, 1]", "expected 3 times, one more than the horizon, found 2"},
           {"phases[0].times=[1, 2, 3]", "start at 0"},
           {"phases[0].times=[0, 2, 2]", "found 2 after 2"},
           {"phases[1].jump.mas=0", "did you mean 'mass'?"},
           {"phases[1].x0=0", "phases[1].x0 (from --set): unknown key"},
           {"phases[1].cost.x_ref=free", "free"}})
    CHECK_CONTAINS(reading_error(kLift + kTwoPhases, {assignment}), message);
  CHECK_CONTAINS(reading_error(kLift + kTwoPhases, {"unknowns.k={}", "x0[1]=k"}),
                 "write free here, and a relation in constraints.initial");
}

}  // namespace
}  // namespace pipg::test
