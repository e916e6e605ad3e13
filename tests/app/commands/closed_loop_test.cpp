#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// With one stage the best input is (reference - x) / 2.
const std::string kIntegrator =
    "{kind: mpc, horizon: 1, x0: 8, dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1}, "
    "constraints: {state_set: [{box: {upper: 20}}], input_set: [{box: {lower: -10}}]}}";

void check_column(const std::string& csv, std::size_t column, const std::vector<double>& expected) {
  const auto rows = csv_rows(csv);
  REQUIRE(rows.size() > expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k)
    CHECK(std::stod(rows[k + 1].at(column)) == doctest::Approx(expected[k]).epsilon(1e-6));
}

TEST_CASE("simulate closes the loop, and moves the reference on") {
  const Folder folder;
  folder.write("p.yaml", kIntegrator);
  const Outcome outcome = folder.run("pipg simulate p.yaml --steps 3");
  CHECK(outcome.code == 0);
  CHECK(outcome.out.starts_with("step,time,x0,u0,status,iterations,solve_seconds\n"));
  CHECK(csv_rows(outcome.out).size() == 5);
  check_column(outcome.out, 2, {8, 4, 2, 1});
  CHECK_CONTAINS(outcome.err, "closed-loop cost 21\n  worst violation 0\n  solve time: median");
  check_column(
      folder.run("pipg simulate p.yaml --steps 3 --set 'cost.x_ref={per_stage: [0, 12]}'").out, 2,
      {8, 4, 8, 10});
}

TEST_CASE("the true plant may differ from the model, and be disturbed") {
  const Folder folder;
  folder.write("p.yaml", kIntegrator);
  folder.write("plant.yaml", "dynamics: {discrete: {A: 1, B: 0.5}}");
  folder.write("d.csv", "x0\n2\n0\n-1\n");
  const std::string simulate = "pipg simulate p.yaml --steps 4 ";
  check_column(folder.run(simulate + "--plant plant.yaml").out, 2, {8, 6, 4.5});
  check_column(folder.run(simulate + "--plant-set dynamics.discrete.h=1").out, 2, {8, 5, 3.5});
  check_column(folder.run(simulate + "--disturbance d.csv").out, 2, {8, 6, 3, 0.5, 0.25});
  const auto noisy = [&](const char* seed) {
    return folder.run(simulate + "--noise 0.1 --seed " + seed + " | cut -d, -f3").out;
  };
  CHECK(noisy("1") == noisy("1"));
  CHECK(noisy("1") != noisy("2"));
  for (const char* bad :
       {"--noise 1,2", "--plant examples/masses.yaml", "--plant-set cost.Q=1", "--method admm"}) {
    CHECK(folder.run(simulate + bad).code == 2);
  }
}

TEST_CASE("a step that fails says so, the loop goes on, and the exit code tells") {
  const Folder folder;
  folder.write("p.yaml", kIntegrator);
  folder.write("d.csv", "28\n");
  const Outcome outcome = folder.run("pipg simulate p.yaml --steps 3 --disturbance d.csv");
  CHECK(outcome.code == 3);
  check_column(outcome.out, 3, {-4, -4, -10});
  CHECK(csv_rows(outcome.out)[2][4] == "primal_infeasible");
  CHECK(csv_rows(outcome.out)[3][4] == "solved");
  CHECK_CONTAINS(outcome.err, "worst violation 12 (state_set at step 1)");
  CHECK(folder.run("pipg simulate examples/quadrotor.yaml --max-iterations 1").code == 5);
}

TEST_CASE("stream answers every line with one line") {
  const Folder folder;
  folder.write("p.yaml", kIntegrator);
  const Outcome outcome = folder.run(R"(printf '8\r\nnan\n\n1,2\n\0\n2' | pipg stream p.yaml)");
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 6);
  CHECK(std::stod(rows[0][0]) == doctest::Approx(-4));
  for (const int k : {1, 2, 3, 4})
    CHECK(rows[k][0].starts_with("error: line " + std::to_string(k + 1)));
  CHECK(rows[5][1] == "solved");
  CHECK(outcome.code == 2);
  const Outcome infeasible = folder.run("printf '8\\n99\\n' | pipg stream p.yaml");
  CHECK(infeasible.code == 3);
  CHECK(infeasible.out.ends_with(",primal_infeasible\n"));
  CHECK(folder.run("yes 1 | pipg stream p.yaml | head -n 1").err.empty());
}

TEST_CASE("a plant of expressions takes the names of its inputs and disturbances from the model") {
  const Folder folder;
  folder.write("p.yaml", kIntegrator);
  folder.write("numbered.yaml", "dynamics: {updates: {x0: x0 + u0/2}}");
  folder.write("named.yaml", "dynamics: {updates: {x0: x0 + push/2 + wind}}");
  folder.write("own.yaml",
               "{inputs: [v], parameters: {wind: 0}, dynamics: {updates: {x0: x0 + v/2 + wind}}}");
  const std::string simulate = "pipg simulate p.yaml --steps 2 ";
  check_column(folder.run(simulate + "--plant numbered.yaml").out, 2, {8, 6, 4.5});
  // The model knows of the wind, so the best input is -(x + 2) / 2.
  const std::string windy =
      simulate +
      "--set 'inputs=[push]' --set 'disturbances=[wind]' --set dynamics.discrete.E=1 --set d=2 ";
  check_column(folder.run(windy + "--plant named.yaml").out, 2, {8, 7.5, 7.125});
  check_column(folder.run(windy + "--plant named.yaml --plant-set d=1").out, 2, {8, 6.5, 5.375});
  check_column(folder.run(windy + "--plant own.yaml").out, 2, {8, 5.5, 3.625});
}

}  // namespace
}  // namespace pipg::test
