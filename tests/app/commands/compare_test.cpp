#include <doctest/doctest.h>

#include "support/files.hpp"

namespace pipg::test {
namespace {

const std::string kCompare =
    "pipg compare examples/masses.yaml --set horizon=4 --trials 5 --iterations 30 ";

TEST_CASE("compare gives each method's spread, whatever the threads") {
  const Folder folder;
  const Outcome outcome = folder.run(kCompare + "--threads 1");
  CHECK(outcome.code == 0);
  const auto rows = csv_rows(outcome.out);
  REQUIRE(rows.size() == 1 + 7 * 31);
  CHECK(outcome.out.starts_with(
      "method,iteration,error_opt_min,error_opt_median,error_opt_max,error_fea_min"));
  CHECK(std::stod(rows[31][2]) < std::stod(rows[31][3]));
  CHECK(std::stod(rows[31][3]) < std::stod(rows[31][4]));
  CHECK(rows[31][8] == "30");
  CHECK(std::stod(rows.back()[8]) > 60);
  CHECK(folder.run(kCompare + "--threads 3").out == outcome.out);
  CHECK(folder.run(kCompare + "--seed 2").out != outcome.out);
}

TEST_CASE("compare measures against a reference from a file") {
  const Folder folder;
  // From any start the projection gives z = 3, which is 1 from the reference of 2.
  folder.write("p.yaml",
               "{kind: conic, f: {p: [1]}, H: [[1]], g: 7, K: [{zero: 1}], D: [{point: 3}]}");
  folder.write("z.csv", "name,value\nz0,2\n");
  const Outcome outcome = folder.run("pipg compare p.yaml --reference z.csv --iterations 1");
  CHECK_CONTAINS(outcome.out, "pipg-constant,1,0.25,0.25,0.25,2,2,2,1\n");
  CHECK_CONTAINS(outcome.err, "not strongly convex");
  CHECK(folder.run("pipg compare p.yaml").code == 3);
  CHECK(folder.run("pipg compare p.yaml --methods pipg-varying").code == 2);
}

TEST_CASE("published methods take their constants from flags") {
  const Folder folder;
  folder.write("p.yaml", "{kind: conic, f: {P: [[1]], p: [-8]}}");
  const std::string solve =
      "pipg solve p.yaml --method pipg-constant --tol 0 --lambda 1 --sigma 1 --beta 1 "
      "--max-iterations 2";
  CHECK(folder.run(solve).out == "name,value\nz0,6\n");
  CHECK(folder.run(solve + " --average").out == "name,value\nz0,5\n");
  CHECK(folder.run("pipg solve p.yaml --beta 1").code == 2);
}

TEST_CASE("pictures are well-formed SVG, whatever the names") {
  const Folder folder;
  const std::string names =
      R"(--set 'states=["<a>", "b&c", d, e, f, g]' --set 'name="x < y"' --set plot=[])";
  CHECK(folder.run("pipg solve examples/quadrotor.yaml --plot a.svg " + names).code == 0);
  CHECK(folder.run("pipg solve examples/logistic.yaml --plot b.svg").code == 0);
  CHECK(folder.run(kCompare + "--plot c.svg").code == 0);
  CHECK(folder.run("xmllint --noout a.svg b.svg c.svg").code == 0);
  CHECK_CONTAINS(folder.run("xmllint --xpath 'string(/)' a.svg").out, "b&c");
  CHECK(folder.run("grep -c \"fill='#d55e00' fill-opacity\" a.svg").out == "3\n");
  CHECK_CONTAINS(folder.read("b.svg"), "dual residual");
  CHECK_CONTAINS(folder.read("c.svg"), "pdhg-varying");
  CHECK(folder.run("grep -il 'nan\\|inf' a.svg b.svg c.svg").out.empty());
  CHECK(folder.run("pipg solve examples/logistic.yaml --plot b.png").code == 2);
}

}  // namespace
}  // namespace pipg::test
