#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

constexpr double kQuadrotorOptimum = 107.1538378;

TEST_CASE("solve writes the trajectory as CSV and a summary beside it") {
  const Outcome outcome = Folder().run("pipg solve examples/quadrotor.yaml");
  CHECK(outcome.code == 0);
  CHECK(outcome.out.starts_with("step,time,rx,ry,rz,vx,vy,vz,fx,fy,fz\n0,0,-1.5,-2.5,0,0,0,0,"));
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 32);
  CHECK(rows[31][1] == "7.5");
  CHECK(outcome.out.ends_with(",,,\n"));
  CHECK_CONTAINS(outcome.err, "solved: objective 107.15");
}

TEST_CASE("a transcribed problem has the same optimum, and its result starts the original") {
  const Folder folder;
  CHECK(
      folder
          .run("pipg transcribe examples/quadrotor.yaml | pipg solve - --json --tol 1e-8 -o r.json")
          .code == 0);
  CHECK(json_number(folder.read("r.json"), "objective") ==
        doctest::Approx(kQuadrotorOptimum).epsilon(1e-7));
  const Outcome warm =
      folder.run("pipg solve examples/quadrotor.yaml --warm-start r.json --json --repeat 3");
  CHECK(warm.code == 0);
  CHECK(json_number(warm.out, "iterations") == 0);
  const Outcome misfit = folder.run("pipg solve examples/masses.yaml --warm-start r.json");
  CHECK(misfit.code == 2);
  CHECK_CONTAINS(misfit.err,
                 "r.json: does not fit this problem: z: expected 360 entries, found 270");
}

TEST_CASE("the log has a row for each iteration and does not change the solution") {
  const Folder folder;
  for (const std::string method : {"auto", "pipg"}) {
    const std::string solve = "pipg solve examples/quadrotor.yaml --method " + method;
    CHECK(folder.run(solve + " --log log.csv").out == folder.run(solve).out);
    const std::string log = folder.read("log.csv");
    CHECK(log.starts_with("iteration,step,objective,primal_residual,dual_residual,gap"));
    CHECK(csv_rows(log).size() == json_number(folder.run(solve + " --json").out, "iterations") + 1);
  }
}

TEST_CASE("each ending has its exit code") {
  const Folder folder;
  folder.write("unbounded.yaml", "kind: conic\nf: {p: [1]}");
  CHECK(folder.run("pipg solve unbounded.yaml").code == 4);
  const Outcome infeasible = folder.run("pipg solve examples/masses.yaml --set x0=9 --json");
  CHECK(infeasible.code == 3);
  CHECK_CONTAINS(infeasible.out, "\"certificate\": [");
  CHECK_CONTAINS(infeasible.err, "x0 passes its upper limit by");
  const Outcome limited =
      folder.run("pipg solve examples/masses.yaml --tol 0 --max-iterations 37 --json");
  CHECK(limited.code == 5);
  CHECK(json_number(limited.out, "iterations") == 37);
  CHECK_CONTAINS(folder.run("pipg solve examples/masses.yaml --tol 0 --time-limit 0.01").err,
                 "time_limit");
  const std::string from_file =
      "pipg solve examples/quadrotor.yaml --set settings.max_iterations=1";
  CHECK(folder.run(from_file).code == 5);
  CHECK(folder.run(from_file + " --max-iterations 100000").code == 0);
}

TEST_CASE("bad usage is exit code 2 with one message and no output") {
  const Folder folder;
  for (const std::string arguments :
       {"--tol nan", "--tol -1", "--max-iterations -1", "--repeat 0", "--method pigp", "--unknown",
        "--set horizon=0", "--warm-start absent.json", "extra.yaml"}) {
    INFO(arguments);
    const Outcome outcome =
        folder.run("pipg solve -o out.csv --log log.csv examples/masses.yaml " + arguments);
    CHECK(outcome.code == 2);
    CHECK(outcome.out.empty());
    CHECK(csv_rows(outcome.err).size() == 1);
    CHECK(folder.run("ls -A | grep -E 'csv|pipg'").out.empty());
  }
  CHECK(folder.run("pipg").code == 2);
  CHECK_CONTAINS(folder.run("pipg slove").err, "did you mean 'solve'?");
  CHECK(folder.run("pipg solve --set horizon=5 examples/masses.yaml").code == 0);
}

TEST_CASE("an output is replaced only by a whole one") {
  const Folder folder;
  folder.write("out.csv", "old");
  const Outcome full = folder.run("ulimit -f 1; pipg solve examples/masses.yaml -o out.csv");
  CHECK(full.code == 1);
  CHECK_CONTAINS(full.err, "cannot write out.csv");
  CHECK(folder.read("out.csv") == "old");
  CHECK(folder.run("ls -A | grep pipg").out.empty());
  CHECK(folder.run("pipg solve examples/masses.yaml > /dev/full").code == 1);
  CHECK(folder.run("pipg solve examples/masses.yaml -o absent/out.csv").code == 1);
  CHECK(folder
            .run("chmod 640 out.csv; ln -s out.csv link; pipg solve examples/masses.yaml -o link; "
                 "stat -c %a out.csv")
            .out == "640\n");
  CHECK(folder.read("out.csv").starts_with("step,"));
}

TEST_CASE("a closed pipe ends quietly") {
  const Outcome outcome =
      Folder().run("pipg transcribe examples/masses.yaml --set horizon=900 | head -n 1");
  CHECK(outcome.code == 0);
  CHECK(outcome.err.empty());
}

TEST_CASE("Ctrl-C writes the best point") {
  const Outcome outcome = Folder().run(R"sh(
pipg solve examples/masses.yaml --tol 0 --max-iterations 1e12 --json --log log.csv &
until [ -n "$(find . -name '.pipg-*' -size +20k)" ]; do sleep 0.01; done
kill -INT $!
wait $!)sh");
  CHECK(outcome.code == 130);
  CHECK_CONTAINS(outcome.out, "\"status\": \"interrupted\"");
  CHECK(json_number(outcome.out, "objective") == doctest::Approx(18.00468644).epsilon(1e-2));
}

TEST_CASE("a long solve shows progress on a terminal, and only there") {
  const std::string solve =
      "pipg solve examples/masses.yaml --tol 0 --max-iterations 1e12 --time-limit 1.5 -o /dev/null";
  const Outcome outcome = Folder().run(solve + " & script -qec '" + solve + "' /dev/null; wait");
  CHECK_CONTAINS(outcome.out, "s  iteration ");
  CHECK_FALSE(contains(outcome.err, "\r"));
}

TEST_CASE("check gives sizes and warnings, and --version the instruction set") {
  const Folder folder;
  const Outcome outcome = folder.run("pipg check examples/masses.yaml --set x0=3");
  CHECK(outcome.code == 0);
  CHECK_CONTAINS(outcome.out, "variables: 360\nrows: 472\n");
  CHECK_CONTAINS(outcome.err, "warning: x0 lies outside state_set");
  CHECK_CONTAINS(folder.run("pipg --version").out, instruction_set());
}

}  // namespace
}  // namespace pipg::test
