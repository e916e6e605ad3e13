#include <doctest/doctest.h>

#include "support/files.hpp"
#include "tables/matrix_market.hpp"
#include "tables/table.hpp"

namespace pipg::test {
namespace {

Matrix read_table(const std::string& text,
                  formats::DecimalMark mark = formats::DecimalMark::kDetect) {
  const formats::Source source = formats::make_source("table", text);
  if (formats::is_matrix_market(source)) return formats::read_matrix_market(source).toDense();
  formats::Warnings warnings;
  return formats::Table(source, mark, warnings)
      .matrix_numbers()
      .settle(formats::KnownShape{}, warnings);
}

bool table_is(const std::string& text, const Matrix& expected) {
  const Matrix found = read_table(text);
  return found.rows() == expected.rows() && found.cols() == expected.cols() && found == expected;
}

std::string table_error(const std::string& text) {
  try {
    read_table(text);
  } catch (const formats::FileError& error) {
    return error.what();
  }
  return "";
}

const std::string kMarket = "%%MatrixMarket matrix ";

TEST_CASE("a table reads alike in every dialect") {
  for (const char* text : {
           "1.5,-2\n3,40\n",
           "1.5;-2\n3;40\n",
           "1,5;-2\n3;40\n",
           "1,5\t-2\n3\t40\n",
           "   1.5000000e+00  -2.0000000e+00\n   3.0000000e+00   4.0000000e+01\n",
           "\"1,5\",\"-2\"\n\"3\",\"40\"\n",
           "Gains, run 2\n\nleft,right\n1.5,-2\n3,40\n",
           "# left right\n1.5 -2\n3 40\n",
           "sep=;\n1.5;-2;;\n;;;\n3;40;;\n\n",
           ",left,right\n0,1.5,-2\n1,3,40\n",
       }) {
    INFO(std::string(text));
    CHECK(table_is(text, Matrix{{1.5, -2}, {3, 40}}));
  }
  CHECK(read_table("1,5\n2,25\n", formats::DecimalMark::kComma) == Matrix{{1.5}, {2.25}});
}

TEST_CASE("a doubtful table is an error with its line and column") {
  CHECK_CONTAINS(table_error("1,2,3\n4,5\n"), "table:2: column 3: expected 3 cells");
  CHECK_CONTAINS(table_error("1,2,3\n4,,6\n"),
                 "table:2: column 2: expected a number, found an empty");
  CHECK_CONTAINS(table_error("1,2x\n3,4\n"), "table:1: column 2");
  CHECK_CONTAINS(table_error("NaN,NaN\n3,4\n"), "table:1: column 1");
  CHECK_CONTAINS(table_error("1,234\t2\n"), "thousands separator");
  CHECK_CONTAINS(table_error("1,\"2\n"), "matching quotes");
  CHECK_CONTAINS(table_error("left,right\n"), "found none");
}

TEST_CASE("a header that is wider than its rows gets a warning") {
  const auto warnings_of = [](const std::string& text) {
    const formats::Source source = formats::make_source("table", text);
    formats::Warnings warnings;
    const formats::Table table(source, formats::DecimalMark::kDetect, warnings);
    CHECK(table.matrix_numbers().settle(formats::KnownShape{}, warnings).cols() == 2);
    return warnings;
  };
  CHECK_CONTAINS(warnings_of("a,b,c\n1,2,\n3,4,\n").at(0), "is a column missing?");
  CHECK(warnings_of("a,b,\n1,2,\n3,4,\n").empty());
}

TEST_CASE("Matrix Market has coordinates and arrays, general and symmetric") {
  const Matrix general{{1, 0, 2}, {0, 3, 0}};
  const Matrix symmetric{{4, -1}, {-1, 5}};
  CHECK(table_is(kMarket + "coordinate real general\n% c\n2 3 3\n1 1 1\n1 3 2\n2 2 3\n", general));
  CHECK(table_is(kMarket + "array real general\n2 3\n1\n0\n0\n3\n2\n0\n", general));
  CHECK(
      table_is(kMarket + "coordinate integer symmetric\n2 2 3\n1 1 4\n2 1 -1\n2 2 5\n", symmetric));
  CHECK(table_is(kMarket + "array real symmetric\n2 2\n4\n-1\n5\n", symmetric));
  CHECK_CONTAINS(table_error(kMarket + "array complex general\n1 1\n1 0\n"), "'complex'");
  CHECK_CONTAINS(table_error(kMarket + "coordinate real general\n2 2 1\n3 1 1\n"), "table:3");
  CHECK_CONTAINS(table_error(kMarket + "coordinate real general\n2 2 2\n1 1 1.000000\n"), "table:");
  CHECK_CONTAINS(table_error(kMarket + "array real general\n1 1\n1\n2\n"), "more entries");
}

TEST_CASE("a trajectory that was written serves as a reference, by its column names") {
  const Folder folder;
  const Outcome outcome = folder.run(
      "pipg solve examples/cartpole.yaml --tol 1e-9 -o path.csv && "
      "pipg solve examples/cartpole.yaml --json --set \"cost.x_ref={per_stage: {file: "
      "$PWD/path.csv}}\""
      " --set \"cost.u_ref={per_stage: {file: $PWD/path.csv}}\" --set cost.input_rate=0");
  INFO(outcome.err);
  REQUIRE(outcome.code == 0);
  // The reference is a feasible trajectory, so following it costs nothing.
  CHECK(std::abs(json_number(outcome.out, "objective")) < 1e-6);
}

}  // namespace
}  // namespace pipg::test
