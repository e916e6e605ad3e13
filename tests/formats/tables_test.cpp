#include <doctest/doctest.h>

#include "support/files.hpp"
#include "support/random.hpp"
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

const std::string kHeatedRoom = R"({kind: mpc, horizon: 3, x0: [20], disturbances: [Tout, solar],
    dynamics: {discrete: {A: [[0.9]], B: [[1]], E: [[0.1, 0.5]]}}, cost: {Q: 1, R: 1, x_ref: 20}})";

// The room, with a table as the value by stage of one key.
formats::ProblemFile room_with(const std::string& key, const std::string& table,
                               const std::string& keys = "") {
  const Folder folder;
  folder.write("t.csv", table);
  return parse(kHeatedRoom,
               {key + "={per_stage: {file: " + folder.path("t.csv") + ", " + keys + "}}"});
}

std::string forecast_error(const std::string& table, const std::string& keys) {
  try {
    room_with("d", table, keys);
  } catch (const formats::FileError& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("a forecast is read beside time stamps and text") {
  const std::vector<Vector> forecast{vec({-1.5, 0}), vec({2, 0.25})};
  for (const auto& given : std::vector<std::pair<std::string, std::string>>{
           {"time,Tout,solar\n2026-01-05 00:00:00,-1.5,0.0\n2026-01-05 00:15:00,2,0.25\n", ""},
           {",Tout,solar\n2026-01-05 00:00:00+01:00,-1.5,0\n2026-01-05 00:15:00+01:00,2,.25\n", ""},
           {"solar,Tout,time\n0,-1.5,1/5/2026 3:00 PM\n0.25,2,1/5/2026 4:00 PM\n", ""},
           {"Zeit;Tout;solar\n05.01.2026 00:00;-1,5;0\n05.01.2026 00:15;2;0,25\n", ""},
           {"2026-01-05 00:00,-1.5,0\n2026-01-05 00:15,2,0.25\n", ""},
           {"time,a,sky,b\n00:00,-1.5,light rain,0\n00:15,2,clear sky,0.25\n", ""},
           {"day,Tout,solar,note\nMon,-1.5,0,\nTue,2,0.25,door open\n", ""},
           {"day,Tout,solar,note\nMon,-1.5,0,door open\nTue,2,0.25,\n", ""},
           {"Site 4,2026,,\nwind,Sun (kW),air,at\n9,0,-1.5,gate 2\n8,0.25,2,gate 3\n",
            "columns: [air, sun]"},
           {"Tout,solar,air,sun\n7,7,-1.5,0\n7,7,2,0.25\n", "columns: [air, 3]"},
           {"Jan 5,0,-1.5,\nJan 6,0.25,2,x\n", "columns: [2, 1]"},
       }) {
    INFO(given.first);
    const formats::ProblemFile file = room_with("d", given.first, given.second);
    CHECK(file.mpc().d.entries == forecast);
    CHECK(file.warnings.empty());
  }
}

TEST_CASE("columns serve a value without names, and a plain vector") {
  const std::string table = "day,low,high\nJan 5,1,8\nJan 6,2,9\n";
  CHECK(room_with("dynamics.discrete.h", table, "columns: high").mpc().dynamics.h.entries ==
        std::vector{vec({8}), vec({9})});
  CHECK(room_with("cost.x_ref", "day,T\nJan 5,21\n", "columns: T").mpc().cost.x_ref.at(0)[0] == 21);
  const Folder folder;
  folder.write("t.csv", table);
  CHECK(
      conic_from("{kind: conic, f: {p: {columns: [low], file: " + folder.path("t.csv") + "}}}").p ==
      vec({1, 2}));
}

TEST_CASE("columns that are in doubt are never guessed") {
  const std::string table = "t,air,sun,sun\n0,1,2,3\n";
  CHECK_CONTAINS(forecast_error(table, "columns: [air, sun]"),
                 "t.csv:1: columns: expected one column named 'sun'; there are several");
  CHECK_CONTAINS(forecast_error(table, "columns: [aire, 2]"), "did you mean 'air'?");
  CHECK_CONTAINS(forecast_error(table, "columns: [1, 4]"), "an index from 0 to 3, found 4");
  CHECK_CONTAINS(forecast_error(table, "columns: [1]"), "expected rows of 2 numbers");
  CHECK_CONTAINS(forecast_error(table, "columns: []"), "a list of headings");
  CHECK_CONTAINS(forecast_error("1,2\n", "columns: [air, sun]"), "has no header");
  CHECK_CONTAINS(forecast_error("Tout,solar,Tout\n1,2,3\n", ""), "just one column named 'Tout'");
  CHECK_CONTAINS(forecast_error("a,b,c\n1,2,3\n5,6\n", "columns: [a, b]"), "t.csv:3: column 3");
  CHECK_CONTAINS(forecast_error("t,a,b,c\n00:15,1,2,3\n", ""), "columns: beside file:");
  CHECK_CONTAINS(forecast_error("a,b,price\n1,2,$3\n", ""), "t.csv:2: column 3");
  CHECK_CONTAINS(forecast_error("k,a,b\n0,5,on\n1,6,off\n", ""), "t.csv:2: column 3");
  CHECK_CONTAINS(room_with("d", ",0,1\n0,5,6\n1,7,8\n", "columns: [1, 2]").warnings.at(0),
                 "has the index 2");
  CHECK_CONTAINS(room_with("cost.x_ref", "room 1,5\n", "index: true").warnings.at(0),
                 "read as one number");
}

TEST_CASE("a state named time is read back from its own column") {
  const Folder folder;
  folder.write("t.csv", "step,time,time,u0\n0,0,20,1\n1,0.5,21,\n");
  const std::string reference = "cost.x_ref={per_stage: {file: " + folder.path("t.csv") + "}}";
  CHECK(parse(kHeatedRoom, {"states=[time]", reference}).mpc().cost.x_ref.entries ==
        std::vector{vec({21})});
}

}  // namespace
}  // namespace pipg::test
