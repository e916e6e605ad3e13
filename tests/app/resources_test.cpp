#include <doctest/doctest.h>

#include "support/files.hpp"

extern "C" __attribute__((weak)) int openblas_get_parallel();

namespace pipg::test {
namespace {

const std::string kFixedAtTwo = "kind: conic\nD: [{point: [2]}]\n";
const std::string kFixedAtTwoSolution = "name,value\nz0,2\n";

// The sanitizer reserves more address space than the limit allows, and so does a threaded OpenBLAS
// as it loads.
const bool kCannotLimitMemory =
    PIPG_SANITIZE != 0 || (openblas_get_parallel != nullptr && openblas_get_parallel() != 0);

// The limit on processor time turns an endless loop into a failure.
Outcome run_in_150_megabytes(const Folder& folder, const std::string& script) {
  return folder.run("ulimit -v 150000 -t 120\n" + script);
}

TEST_CASE("an open descriptor is written to, and its file is not replaced") {
  const Folder folder;
  folder.write("p.yaml", kFixedAtTwo);
  REQUIRE(folder.run("ln -s /dev/fd/3 link").code == 0);
  for (const std::string path : {"/dev/fd/3", "/proc/self/fd/3", "link"}) {
    folder.run("{ echo before >&3; pipg solve p.yaml -o " + path + "; echo after >&3; } 3>out");
    CHECK(folder.read("out") == "before\n" + kFixedAtTwoSolution + "after\n");
  }
  folder.run("echo before >out; exec 3>>out; pipg solve p.yaml -o /proc/$$/fd/3; echo after >&3");
  CHECK(folder.read("out") == "before\n" + kFixedAtTwoSolution + "after\n");
  CHECK(folder.run("pipg solve p.yaml -o /dev/fd/3 3>&1 >/dev/null | cat").out ==
        kFixedAtTwoSolution);
}

TEST_CASE("a descriptor that was not opened for our writing is an error") {
  const Folder folder;
  folder.write("p.yaml", kFixedAtTwo);
  for (const std::string rest : {"3<p.yaml", "3>&-", "--plot p.svg 3>&-"}) {
    const Outcome outcome = folder.run("pipg solve p.yaml -o /dev/fd/3 " + rest);
    CHECK(outcome.code == 1);
    CHECK_CONTAINS(outcome.err, "cannot write /dev/fd/3");
  }
  CHECK(folder.read("p.yaml") == kFixedAtTwo);
}

TEST_CASE("a signal that ends the program leaves the old output and no temporary file") {
  const Folder folder;
  const std::string start =
      "pipg solve examples/masses.yaml --tol 0 --max-iterations 1e12 -o out --log log --plot plot "
      "&\n"
      "until [ $(ls -A | grep -c '^.pipg-') = 3 ]; do kill -0 $! || exit; sleep 0.01; done\n";
  folder.write("out", "old");
  for (const std::string name : {"HUP", "USR1"}) {
    CHECK(folder
              .run(("env --default-signal " + start)
                       .append("kill -" + name + " $!; wait $!; kill -l $?"))
              .out == name + "\n");
    CHECK(folder.run("ls -A | grep pipg").out.empty());
    CHECK(folder.read("out") == "old");
  }
  CHECK(folder.run("nohup " + start + "kill -HUP $!; kill -TERM $!; wait $!").code == 130);
  CHECK(folder.read("out").starts_with("step,"));
}

TEST_CASE("the default thread count follows the affinity and OMP_NUM_THREADS") {
  const std::string compare =
      "core=$(taskset -cp $$ | grep -oE '[0-9]+$')\n"
      "OMP_DISPLAY_AFFINITY=true OMP_AFFINITY_FORMAT='thread %n' taskset -c $core "
      "pipg compare examples/masses.yaml --set horizon=2 --trials 2 --iterations 1 2>&1";
  const Outcome by_default = Folder().run(compare);
  CHECK(by_default.code == 0);
  CHECK_FALSE(contains(by_default.out, "thread 1"));
#ifdef _OPENMP
  CHECK_CONTAINS(Folder().run(compare + " --threads 2").out, "thread 1");
  const std::string limited =
      "export OMP_NUM_THREADS=1 OMP_DISPLAY_AFFINITY=true OMP_AFFINITY_FORMAT='thread %n'\n"
      "pipg compare examples/masses.yaml --set horizon=2 --trials 2 --iterations 1 2>&1";
  CHECK_FALSE(contains(Folder().run(limited).out, "thread 1"));
  CHECK_CONTAINS(Folder().run(limited + " --threads 2").out, "thread 1");
#endif
}

TEST_CASE("without room for LAPACK's buffer a solve still ends" *
          doctest::skip(kCannotLimitMemory)) {
  const Folder folder;
  folder.write("psd.yaml", "kind: conic\nf: {P: 1, p: -1}\nD: [{psd: 20}]\n");
  const Outcome psd = run_in_150_megabytes(folder, "pipg solve psd.yaml -o out");
  CHECK((psd.code == 0 || (psd.code == 1 && contains(psd.err, "out of memory"))));
  CHECK(folder.run("ls -A | grep pipg").out.empty());

  // P = I + 11' is factored densely. By symmetry each z is 1/n, so f is (1/n + 1)/2.
  constexpr int kSize = 200;
  std::string hessian;
  for (int k = 0; k < kSize * kSize; ++k)
    hessian.append(k % (kSize + 1) == 0 ? "2" : "1").append(k % kSize == kSize - 1 ? "\n" : ",");
  std::string ones = "1";
  for (int k = 1; k < kSize; ++k) ones += ",1";
  folder.write("P.csv", hessian);
  folder.write("dense.yaml",
               "kind: conic\nf: {P: {file: P.csv}}\nH: [[" + ones + "]]\ng: 1\nK: [{zero: 1}]\n");
  const Outcome dense = run_in_150_megabytes(folder, "pipg solve dense.yaml --json");
  REQUIRE(dense.code == 0);
  CHECK(json_number(dense.out, "objective") == doctest::Approx((1.0 / kSize + 1) / 2));
}

TEST_CASE("a file past a limit is refused before its memory is taken" *
          doctest::skip(kCannotLimitMemory)) {
  const std::string plant = "kind: mpc\ndynamics: {discrete: {A: 1, B: 1}}\n";
  const std::string ramp =
      "horizon: 1000000\ncost: {x_ref: {from: 0, to: 1}, u_ref: {from: 0, to: 1}}\n";
  const std::string six_states = "x0: [0, 0, 0, 0, 0, 0]\n";
  std::string wide = "x0: [0";
  for (int k = 1; k < 1000; ++k) wide += ", 0";
  std::string weights = "1";
  for (int k = 1; k < 60; ++k) weights += ", 1";
  const std::vector<std::pair<std::string, std::string>> cases{
      {plant + ramp + "x0: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]", "from 1 to 666666"},
      {plant + ramp + six_states + "constraints: {linear: [{C: 1, upper: 1}]}", "from 1 to 666666"},
      {plant + wide + "]\nhorizon: 60\ncost: {Q: {per_stage: [" + weights + "]}}", "50000000"},
      {"kind: conic\nD: [{box: {dim: 15000000}}, {box: {dim: 15000000}}]", "20000000"},
      {"VER\n3\nPOWCONES\n1 2\n2\n1\n1\nOBJSENSE\nMIN\nVAR\n12000000 1\n@0:POW "
       "12000000\nPSDCON\n1\n5000\n",
       "p:15: too large"}};
  const Folder folder;
  for (const auto& entry : cases) {
    folder.write("p", entry.first);
    const Outcome outcome = run_in_150_megabytes(folder, "pipg solve p");
    CHECK(outcome.code == 2);
    CHECK_CONTAINS(outcome.err, entry.second);
  }
}

TEST_CASE("a linear constraint for each stage takes little memory" *
          doctest::skip(kCannotLimitMemory)) {
  // Each state stops at its bound, 1 short of the reference, at a cost of 1/2.
  constexpr int kStages = 4000;
  std::string text =
      "kind: mpc\nx0: 0\ndynamics: {discrete: {A: 0, B: 1}}\ncost: {Q: 1, x_ref: 2}\nhorizon: " +
      std::to_string(kStages) + "\nconstraints:\n  linear:\n";
  for (int t = 1; t <= kStages; ++t) {
    const std::string stage = std::to_string(t);
    text.append("  - {C: 1, upper: 1, stages: [")
        .append(stage)
        .append(", ")
        .append(stage)
        .append("]}\n");
  }
  const Folder folder;
  folder.write("p.yaml", text);
  const Outcome solved =
      run_in_150_megabytes(folder, "pipg solve p.yaml --json --plot p.svg --threads 1");
  REQUIRE(solved.code == 0);
  CHECK(json_number(solved.out, "objective") == doctest::Approx(kStages / 2.0));
  CHECK_CONTAINS(run_in_150_megabytes(folder, "pipg check p.yaml").out, "rows: 8000\n");
  CHECK(run_in_150_megabytes(folder, "pipg transcribe p.yaml -o conic.yaml").code == 0);
}

}  // namespace
}  // namespace pipg::test
