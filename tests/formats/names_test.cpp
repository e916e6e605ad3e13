// Vector names, array parameters, maps by name and tables.
#include <doctest/doctest.h>

#include "plant_file.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

const std::string kPuck = R"(kind: mpc
horizon: 4
dt: 0.5
states: {r: 2, v: 2, mass: 1}
inputs: {push: 2}
parameters: {k: 2, goal: [3, k], M: [[1, 2], [3, 4]], far: M @ goal}
x0: {mass: 5, v: [1, 2], r: 0}
dynamics:
  equations: {mass: 0, r: v, v: ["push[0]/mass", "push[1]*k"]}
cost: {R: 1}
)";

MpcProblem puck(const std::vector<std::string>& assignments = {}) {
  return parse(kPuck, assignments).mpc();
}

Vector listed(std::initializer_list<double> entries) {
  return Eigen::Map<const Vector>(entries.begin(), std::ssize(entries));
}

std::string puck_error(const std::string& assignment) {
  try {
    puck({assignment});
  } catch (const formats::FileError& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("vectors get a name for each entry, and one equation") {
  const MpcProblem problem = puck();
  CHECK(problem.states == std::vector<std::string>{"r[0]", "r[1]", "v[0]", "v[1]", "mass"});
  CHECK(problem.dynamics.equations ==
        std::vector<std::string>{"v", "[push[0]/mass, push[1]*k]", "0"});
  CHECK(problem.x0 == listed({0, 0, 1, 2, 5}));
  CHECK(
      puck({R"(dynamics.equations={"r[1]": 2, "r[0]": 1, v: r, mass: 0})"}).dynamics.equations[0] ==
      "[1, 2]");
}

TEST_CASE("derived parameters have formulas, and follow an assignment") {
  const MpcProblem problem = puck({"parameters.k=1", "parameters.M[0][1]=0"});
  CHECK(problem.array_parameters.back().value == listed({3, 13}));
  REQUIRE(problem.formulas.size() >= 2);
  CHECK(problem.formulas[0].key == "parameters.goal");
  CHECK(problem.formulas[0].expression == "[3, k]");
  CHECK(problem.formulas[1].expression == "M @ goal");
}

TEST_CASE("an expression stands for a vector, a matrix or an entry") {
  const MpcProblem problem =
      puck({"x0=concat(far, goal, M[1, 0])", "cost.R=transpose(M) @ M",
            "cost.input_rate={diag: goal}", R"(cost.u_ref=["goal[1]", "M[0, 0]"])"});
  CHECK(problem.x0 == listed({7, 17, 3, 2, 3}));
  CHECK(problem.cost.R.at(0).reshaped() == listed({10, 14, 14, 20}));
  CHECK(problem.cost.input_rate.at(0).reshaped() == listed({3, 0, 0, 2}));
  CHECK(problem.cost.u_ref.at(0) == listed({2, 1}));
}

TEST_CASE("a name that a map leaves out has its default") {
  const MpcProblem problem =
      puck({"cost.Q={r: goal}", "cost.terminal={diag: {mass: 7}}", "cost.x_ref.v[1]=4",
            "cost.u_ref={per_stage: [{push: 1}, {}]}", "guess.x={from: {r: 0}, to: {r: 4}}",
            "constraints.state_set=[{free: 2}, {box: {lower: {mass: 1}, upper: {v: goal}}}]",
            "constraints.input_rate.push[0]=3",
            "constraints.obstacles={states: v, center: 9, radius: 1}"});
  CHECK(problem.cost.Q.at(0).diagonal() == listed({3, 2, 0, 0, 0}));
  CHECK(problem.cost.terminal.diagonal() == listed({0, 0, 0, 0, 7}));
  CHECK(problem.cost.x_ref.at(0) == listed({0, 0, 0, 4, 0}));
  CHECK(problem.cost.u_ref.at(0) == listed({1, 1}));
  CHECK(problem.cost.u_ref.at(1) == listed({0, 0}));
  CHECK(problem.guess.x.at(0) == listed({1, 1, 1, 2, 5}));
  const Box& box = std::get<Box>(problem.constraints.state_set.at(1));
  CHECK(box.lower == listed({-kInfinity, -kInfinity, 1}));
  CHECK(box.upper == listed({3, 2, kInfinity}));
  CHECK(problem.constraints.input_rate.at(0) == listed({3, kInfinity}));
  CHECK(problem.constraints.obstacles.at(0).states == std::vector<Index>{2, 3});
}

TEST_CASE("each name of a reference may be by stage, or a ramp") {
  const MpcProblem problem =
      puck({"cost.x_ref={r: {from: 0, to: 4*goal}, mass: {per_stage: [7, k]}}"});
  CHECK(problem.cost.x_ref.at(0) == listed({3, 2, 0, 0, 7}));
  CHECK(problem.cost.x_ref.at(3) == listed({12, 8, 0, 0, 2}));
}

TEST_CASE("vectors in a parameter's list are its rows") {
  CHECK(puck({"parameters.M=[goal, 2*goal]"}).array_parameters.back().value == listed({13, 26}));
}

TEST_CASE("a state may be named like a key of the format") {
  const MpcProblem problem = mpc_from(
      "{kind: mpc, horizon: 2, states: [index, to], x0: {to: 1, index: 2}, "
      "dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: {to: 3}, x_ref: {to: 4}}}");
  CHECK(problem.x0 == listed({2, 1}));
  CHECK(problem.cost.x_ref.at(0) == listed({0, 4}));
}

TEST_CASE("parameters and tables come from files") {
  const Folder folder;
  folder.write("line.csv", "s,bend\n0,5\n1,6\n2,9\n");
  folder.write("w.csv", "1,2,4\n3,4,8\n");
  folder.write("p.yaml", kPuck + R"(tables:
  one: {grid: {file: line.csv, columns: s}, values: {file: line.csv, columns: bend}}
  two: {grid: [sorted, {file: line.csv, columns: [bend]}], values: W, method: linear}
)");
  const MpcProblem problem =
      formats::load_problem(folder.path("p.yaml"),
                            {"parameters.W={file: w.csv}", "parameters.sorted=[1, 2]"})
          .mpc();
  CHECK(problem.tables.at(0).grid.at(0) == listed({0, 1, 2}));
  CHECK(problem.tables[0].values == listed({5, 6, 9}));
  CHECK(problem.tables.at(1).grid.at(1) == listed({5, 6, 9}));
  CHECK(problem.tables[1].values(1, 2) == 8);
}

TEST_CASE("a true plant takes vectors, from assignments and from a file without states") {
  const Folder folder;
  folder.write("plant.yaml", "dynamics: {equations: {mass: 0, v: push, r: 0*r}}");
  const formats::ProblemFile file = parse(kPuck);
  const auto changed = formats::read_plant(file, "", {"parameters.k=4", "x0.v[1]=0"});
  CHECK(changed.plant(0, changed.state, listed({0, 1}))[3] == doctest::Approx(2));
  const auto other = formats::read_plant(file, folder.path("plant.yaml"), {});
  CHECK(distance(other.plant(0, other.state, listed({2, 4})), listed({5, 2, 4, 0, 0})) < 1e-9);
}

TEST_CASE("faults of names and shapes name their place") {
  for (const auto& [assignment, message] : std::vector<std::pair<std::string, std::string>>{
           {"x0={r: 0, v: 0}", "x0 (from --set): expected a value for 'mass' too"},
           {"x0.r=[1, 2, 3]", "x0.r (from --set): expected 2 entries, found 3"},
           {"cost.x_ref={mas: 1}", "there is no such name; did you mean 'mass'?"},
           {"cost.x_ref.r[2]=1", "'r' has the entries 0 to 1"},
           {R"(cost.x_ref={r: 1, "r[0]": 2})", "'r[0]' is given twice"},
           {"cost.x_ref={fiel: r.csv}", "did you mean 'file'?"},
           {"constraints.state_set={box: {v: [0, 1]}}", "as in {lower: {v: 0}}"},
           {"cost.u_ref=M", "expected a vector, found a 2 x 2 matrix"},
           {"cost.R=goal", "write {diag: ...} for a diagonal"},
           {"dt=goal", "expected a number, found a vector of 2"},
           {"x0=[goal, goal, 1]", "concat(a, b) joins vectors"},
           {"cost.u_ref=[goal[0], 1]", "put it in quotes"},
           {"cost.u_ref=[max(k, 1), 1]", "put it in quotes"},
           {"define.a=[1, 2] @ M", "starts with [ in quotes"},
           {"states={r: 1e9}", "expected a whole number from 1 to 2000"},
           {"states={r: 1500, v: 1500}", "at most 2000 entries"},
           {"parameters.M={shape: [1e7, 1e7], entries: []}", "the problem is too large"},
           {"dynamics.equations={r: v, mass: 0}", "an expression for the state 'v' too"},
           {"tables.f={grid: [0, 1], values: [1, 2, 3]}", "expected 2 entries, found 3"},
           {"tables.f={grid: [[0, 1], [0, 1, 2]], values: [[1, 2], [3, 4], [5, 6]]}",
            "transposed"}})
    CHECK_CONTAINS(puck_error(assignment), message);
}

}  // namespace
}  // namespace pipg::test
