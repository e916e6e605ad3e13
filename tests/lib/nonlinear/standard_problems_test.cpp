#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "support/equations.hpp"

namespace pipg::test {
namespace {

std::string standard_file(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(PIPG_SOURCE_DIR "/tests/problems/" + name).rdbuf();
  return text.str();
}

TEST_CASE("the standard problems reach their known optima") {
  const auto rows = csv_rows(standard_file("optima.csv"));
  REQUIRE(rows.size() > 30);
  for (std::size_t k = 1; k < (PIPG_SANITIZE ? 4 : rows.size()); ++k) {
    const Result result = solve_text(standard_file(rows[k][0]));
    INFO(rows[k][0], ": ", result.reason);
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective / std::stod(rows[k][1]) == doctest::Approx(1).epsilon(5e-5));
  }
}

// From these starts the first steps end at a vertical dive, where the heading has a pole.
TEST_CASE("the shuttle reaches Betts's cross-range with no guess of its states" *
          doctest::skip(PIPG_SANITIZE)) {
  for (const char* guess :
       {"guess={u: [0, 0]}", "guess={u: [0.5, -0.2]}", "guess={u: [0.1, -0.7]}"}) {
    const Result result = solve_with(standard_file("shuttle_reentry.yaml"), {"horizon=60", guess});
    INFO(std::string(guess), ": ", result.reason);
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(-34.1412).epsilon(1e-4));
  }
}

}  // namespace
}  // namespace pipg::test
