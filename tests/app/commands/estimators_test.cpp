#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// The state stays at 2, and the sensor reads twice the gain.
constexpr const char* kGauge = R"({kind: mpc, horizon: 1, x0: 2, inputs: [u],
    parameters: {gain: 1, slope: 1*gain}, define: {reading: slope*level},
    dynamics: {updates: {level: level}}, cost: {R: 1},
    estimator: {measurements: [reading], process_noise: 0, measurement_noise: 4,
                parameters: {gain: {deviation: 1}}}})";

// The first value counts as much as one measurement, so the estimate is the mean of all.
void check_gains(const Outcome& outcome, double truth) {
  INFO(outcome.err);
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 5);
  const auto column = std::ranges::find(rows[0], "gain_estimate") - rows[0].begin();
  for (int k = 1; k <= 3; ++k)
    CHECK(std::stod(rows[k].at(column)) == doctest::Approx((1 + k * truth) / (1 + k)));
}

TEST_CASE("simulate measures the true plant, with its own parameters and definitions") {
  const Folder folder;
  folder.write("p.yaml", kGauge);
  folder.write("bare.yaml",
               "{kind: mpc, parameters: {gain: 4}, dynamics: {discrete: {A: 1, B: 0}}}");
  folder.write("wide.yaml", R"({kind: mpc, x0: [3, 2], define: {reading: fouling*level*2},
      dynamics: {updates: {fouling: fouling, level: level}}})");
  for (const std::string horizon : {"0", "2"}) {
    const std::string command = "pipg simulate p.yaml --steps 3 --set estimator.horizon=" + horizon;
    check_gains(folder.run(command + " --plant-set parameters.gain=3 --plot p.svg"), 3);
    CHECK_CONTAINS(folder.read("p.svg"), "gain_estimate");
    check_gains(folder.run(command + " --plant bare.yaml"), 4);
    check_gains(folder.run(command + " --plant wide.yaml"), 6);
  }
}

TEST_CASE("a measurement that the true plant leaves undefined is named, with the step") {
  const Folder folder;
  folder.write("p.yaml", kGauge);
  const Outcome outcome = folder.run(
      "pipg simulate p.yaml --steps 5 --set 'define.reading=gain*sqrt(level)' "
      "--plant-set dynamics.updates.level=level-1.5");
  CHECK_CONTAINS(
      outcome.err,
      "estimator.measurements[0]: it is not defined at the true plant's state of step 2");
}

TEST_CASE("a vector of measurements counts entry by entry") {
  const Folder folder;
  folder.write("p.yaml", kGauge);
  const std::string file =
      " p.yaml --set 'define.both=[level, gain]' --set 'estimator.measurements=[both, reading]'";
  CHECK(folder.run("pipg simulate --measurement-noise 1,2,3" + file).code == 0);
  CHECK_CONTAINS(folder.run("pipg simulate --measurement-noise 1,2" + file).err, "1 or 3");
  CHECK_CONTAINS(
      folder
          .run("pipg simulate --set estimator.disturbance=output "
               "--set dynamics.updates.level=level/2" +
               file)
          .out,
      "level_estimate,both[0]_disturbance,both[1]_disturbance,reading_disturbance,gain_estimate");
  CHECK_CONTAINS(folder.run("echo 1,2 | pipg stream" + file).out, "expected 3 numbers");
}

TEST_CASE("stream plans with the estimate, which a word about something else leaves as it is") {
  const Folder folder;
  folder.write("p.yaml", kGauge);
  const auto rows =
      csv_rows(folder
                   .run("printf '6\\n6 cost.R=2\\n6 parameters.gain=9\\n6 horizon=1\\n' | "
                        "pipg stream p.yaml --set 'constraints.path=[u == gain]'")
                   .out);
  REQUIRE(rows.size() == 4);
  for (int k = 0; const double gain : {2.0, 7.0 / 3, 6.0, 5.0})
    CHECK(std::stod(rows[k++][0]) == doctest::Approx(gain).epsilon(1e-4));
}

TEST_CASE("generate refuses an estimator that it cannot carry, by its key") {
  const Folder folder;
  folder.write("p.yaml", R"({kind: mpc, horizon: 2, x0: 0, parameters: {a: 0.5}, cost: {Q: 1, R: 1},
      dynamics: {discrete: {A: a, B: 1}}, estimator: {C: 1, process_noise: 1, measurement_noise: 1}})");
  for (const std::string key :
       {"horizon=2", "initial_covariance=1", "parameters={a: {drift: 1}}"}) {
    CHECK_CONTAINS(
        folder.run("pipg generate p.yaml -o out --set 'estimator." + key + "'").err,
        "estimator." + key.substr(0, key.find('=')) + " (from --set): generated code cannot");
  }
}

}  // namespace
}  // namespace pipg::test
