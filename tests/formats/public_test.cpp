#include <doctest/doctest.h>

#include <sstream>

#include "pipg/file.hpp"
#include "support/files.hpp"

namespace pipg::test {
namespace {

const std::string kReleasedProblem = PIPG_SOURCE_DIR "/tests/released/e9cc904/problem.yaml";
const std::string kReleasedResult = PIPG_SOURCE_DIR "/tests/released/e9cc904/result.json";

TEST_CASE("a result of version 0.1.0 is a warm start, for the library and for the program") {
  const Result released = formats::load_result(kReleasedResult);
  CHECK(released.status == Status::kSolved);
  CHECK(released.iterations > 0);
  MpcSolver solver(formats::load_problem(kReleasedProblem).mpc());
  solver.warm_start(released.z, released.w);
  const Result& warm = solver.solve();
  CHECK(warm.status == Status::kSolved);
  CHECK(warm.iterations <= 1);
  CHECK(warm.objective == doctest::Approx(released.objective));

  const Outcome outcome = Folder().run("pipg solve --json '" + kReleasedProblem +
                                       "' --warm-start '" + kReleasedResult + "'");
  CHECK(outcome.code == 0);
  CHECK(json_number(outcome.out, "iterations") <= 1);
}

TEST_CASE("a result reads back as it was written") {
  const auto text_of = [](const Result& result) {
    std::ostringstream out;
    formats::write_result(out, result);
    return out.str();
  };
  Result diverged;
  diverged.z = Vector::Constant(2, kInfinity);
  Result nonlinear;
  nonlinear.rounds = 7;
  nonlinear.duration = 2.5;
  const Result infeasible =
      solve_text("{kind: conic, H: [[1], [-1]], g: [1, 0], K: [nonnegative: 2]}");
  REQUIRE(infeasible.certificate.size() == 2);
  const Folder folder;
  for (const Result& result :
       {formats::load_result(kReleasedResult), infeasible, diverged, nonlinear}) {
    folder.write("r.json", text_of(result));
    CHECK(text_of(formats::load_result(folder.path("r.json"))) == text_of(result));
  }
  for (const char* bad : {"{}", "{z: [1], status: fine}", "{z: [a]}"}) {
    folder.write("r.json", bad);
    CHECK_THROWS_AS(formats::load_result(folder.path("r.json")), formats::FileError);
  }
}

TEST_CASE("a loaded file gives its problem as either kind, or says why not") {
  const formats::ProblemFile file = formats::load_problem(kReleasedProblem, {"horizon=3"});
  CHECK(file.mpc().horizon == 3);
  CHECK(ConicSolver(file.conic()).solve().objective ==
        doctest::Approx(MpcSolver(file.mpc()).solve().objective));
  CHECK_THROWS_AS(formats::load_problem(kReleasedProblem, {"cost.Q=-1"}).conic(),
                  formats::FileError);
  CHECK_THROWS_AS(parse("{kind: conic, f: {p: [1]}}").mpc(), formats::FileError);
  CHECK_THROWS_AS(formats::load_problem(Folder().path("none.yaml")), formats::FileError);
}

}  // namespace
}  // namespace pipg::test
