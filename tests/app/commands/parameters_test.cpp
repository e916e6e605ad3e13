// Parameters that are set from outside the file.
#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

// The best input is (m + M - x) / 2, and the plant adds `gain` times that.
const std::string kTwoMasses =
    "{kind: mpc, name: spare, horizon: 1, x0: 0, parameters: {m: 1, M: 3, gain: 1}, "
    "dynamics: {discrete: {A: 1, B: gain}}, cost: {Q: 1, R: 1, x_ref: m + M}}";

double cell_of(const Outcome& outcome, std::size_t row, std::size_t column) {
  return std::stod(csv_rows(outcome.out).at(row).at(column));
}

TEST_CASE("parameters that differ only in letter case are set apart") {
  CHECK(parse(kTwoMasses, {"parameters.M=7"}).mpc().cost.x_ref.at(0)[0] == 8);
  CHECK(parse(kTwoMasses, {"parameters.Gain=5", "cost.R=Gain + gain"}).mpc().cost.R.at(0)(0, 0) ==
        6);
  const Folder folder;
  folder.write("p.yaml", kTwoMasses);
  CHECK(cell_of(folder.run("echo 0 parameters.m=4 parameters.M=6 | pipg stream p.yaml"), 0, 0) ==
        doctest::Approx(5));
}

TEST_CASE("a new parameter is refused unless an expression uses it") {
  CHECK_THROWS_WITH(parse(kTwoMasses, {"parameters.gian=2"}),
                    "test: parameters.gian (from --set): there is no such parameter, and no "
                    "expression uses it; did you mean 'gain'?");
  for (const char* unused : {"parameters.Gain=2", "parameters.ain=2", "parameters.spare=2",
                             "parameters={m: 1, M: 1, gain: 1, more: 1}"}) {
    CHECK_THROWS_WITH(parse(kTwoMasses, {unused}), doctest::Contains("no such parameter"));
  }
  CHECK_THROWS_WITH(parse("{kind: conic, f: {p: [1]}}", {"parameters.c=2"}),
                    doctest::Contains("no such parameter"));
  CHECK(parse(kTwoMasses, {"parameters.a=2", "parameters.b=3*a", "cost.R=b^2"})
            .mpc()
            .cost.R.at(0)(0, 0) == 36);
  CHECK_NOTHROW(parse(kTwoMasses, {"parameters.a=2", "cost.final=a*x0^2"}));
  CHECK_NOTHROW(parse(kTwoMasses, {"parameters.m=2", "cost.x_ref=0"}));
}

TEST_CASE("the plant and a stream refuse a misspelt parameter, but not one that has gone idle") {
  const Folder folder;
  folder.write("p.yaml", kTwoMasses);
  const std::string simulate =
      "pipg simulate p.yaml --set parameters.r=1 --set cost.R=r --plant-set ";
  const Outcome misspelt = folder.run(simulate + "parameters.gian=2");
  CHECK(misspelt.code == 2);
  CHECK_CONTAINS(misspelt.err, "parameters.gian (from --plant-set): there is no such parameter");
  CHECK(cell_of(folder.run(simulate + "parameters.b=3 --plant-set dynamics.discrete.B=b"), 2, 2) ==
        doctest::Approx(6));

  folder.write("lines", "0 parameters.gian=2\n0 parameters.r=3 cost.R=r\n0 cost.R=1\n");
  const Outcome streamed = folder.run("pipg stream p.yaml < lines");
  CHECK_CONTAINS(streamed.out,
                 "line 1: p.yaml: parameters.gian (from standard input): there is no");
  CHECK(cell_of(streamed, 1, 0) == doctest::Approx(1));
  CHECK(cell_of(streamed, 2, 0) == doctest::Approx(2));
}

}  // namespace
}  // namespace pipg::test
