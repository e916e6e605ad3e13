#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// With one stage, the input is (reference - x0) / 2, which is -3.
void write_inputs(const Folder& folder) {
  folder.write("p.yaml", R"({kind: mpc, horizon: 1, x0: 8, dynamics: {discrete: {A: 1, B: 1}},
      cost: {Q: 1, R: 1, x_ref: {per_stage: {file: ref.csv}}}})");
  folder.write("ref.csv", "2\n");
  folder.write("plant.yaml", "dynamics: {discrete: {A: {file: a.csv}, B: 1}}");
  folder.write("a.csv", "1\n");
  folder.write("push.csv", "0.5\n");
  folder.write("r.json", R"({"z": [5, -3]})");
  REQUIRE(
      folder.run("mkdir sub && ln -s p.yaml soft && ln p.yaml hard && ln -s new ahead && touch old")
          .code == 0);
}

TEST_CASE("an output that is an input or another output is refused, and nothing changes") {
  const Folder folder;
  write_inputs(folder);
  const std::string listing = "ls -A . sub; cat *.yaml *.csv r.json old hard";
  const std::string before = folder.run(listing).out;
  for (const std::string command : {"solve p.yaml -o p.yaml",
                                    "solve p.yaml -o $PWD/sub/../p.yaml",
                                    "solve p.yaml -o soft",
                                    "solve soft --log hard",
                                    "solve - -o p.yaml <p.yaml",
                                    "solve p.yaml >>p.yaml",
                                    "solve p.yaml --plot ref.csv",
                                    "solve p.yaml --set x0='{file: a.csv}' -o a.csv",
                                    "solve p.yaml --warm-start r.json -o r.json",
                                    "solve p.yaml --warm-start r.json --json --log r.json",
                                    "solve p.yaml -o new --plot ./new",
                                    "solve p.yaml --log ahead --plot new",
                                    "solve p.yaml -o old --log old",
                                    "solve p.yaml --plot old >>old",
                                    "simulate p.yaml --plant plant.yaml -o plant.yaml",
                                    "simulate p.yaml --plant plant.yaml -o a.csv",
                                    "simulate p.yaml --disturbance push.csv --plot push.csv",
                                    "stream p.yaml -o a.csv <a.csv",
                                    "compare p.yaml --reference r.json -o r.json",
                                    "transcribe p.yaml -o p.yaml",
                                    "check p.yaml -o ref.csv",
                                    "generate p.yaml -o p.yaml"}) {
    INFO(command);
    const Outcome outcome = folder.run("pipg " + command);
    CHECK(outcome.code == 2);
    CHECK((contains(outcome.err, "would overwrite") || contains(outcome.err, "are the same file")));
    CHECK(folder.run(listing).out == before);
  }
  CHECK(folder.run("echo '1 x0={file: a.csv}' | pipg stream p.yaml -o a.csv").code == 2);
  CHECK(folder.read("a.csv") == "1\n");
}

TEST_CASE("outputs may share what loses nothing, and a result may replace its warm start") {
  const Folder folder;
  write_inputs(folder);
  CHECK(folder.run("pipg solve p.yaml -o /dev/null --log /dev/null --plot /dev/null").code == 0);
  CHECK(folder.run("pipg solve p.yaml --log /dev/stdout >both").code == 0);
  CHECK_CONTAINS(folder.read("both"), "iteration,step");
  CHECK_CONTAINS(folder.read("both"), "step,time");
  CHECK(folder.run("pipg solve p.yaml -o x --plot sub/x").code == 0);
  CHECK(folder.run("pipg solve p.yaml --warm-start r.json --json -o r.json").code == 0);
  CHECK(json_number(folder.read("r.json"), "objective") == doctest::Approx(9));
}

TEST_CASE("a doubled heading gets a warning from the command that writes it") {
  const Folder folder;
  write_inputs(folder);
  const auto warns = [&](const std::string& command, const std::string& name) {
    return contains(folder.run("pipg " + command).err, "more than one column named '" + name + "'");
  };
  CHECK(warns("solve p.yaml --set states=[time]", "time"));
  CHECK(warns("simulate p.yaml --set states=[status]", "status"));
  CHECK(warns("check p.yaml --set inputs=[step]", "step"));
  CHECK(
      warns("simulate p.yaml --set inputs=[x0_estimate] --set 'estimator={C: 1, process_noise: 1, "
            "measurement_noise: 1}'",
            "x0_estimate"));
  CHECK_FALSE(warns("solve p.yaml --set states=[status]", "status"));
  CHECK_FALSE(warns("solve p.yaml --set states=[time] --json", "time"));
}

TEST_CASE("a picture holds no character that XML forbids") {
  const Folder folder;
  write_inputs(folder);
  REQUIRE(folder
              .run(R"(cp p.yaml $'caf\xe9.yaml'
      pipg solve caf*.yaml --set 'states=["a\uFFFEb\uFFFFc\x01d"]' --plot p.svg)")
              .code == 0);
  CHECK_CONTAINS(folder.read("p.svg"), "a\uFFFDb\uFFFDc d");
  CHECK_CONTAINS(folder.read("p.svg"), "caf\u00E9.yaml");
}

}  // namespace
}  // namespace pipg::test
