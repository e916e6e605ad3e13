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

}  // namespace
}  // namespace pipg::test
