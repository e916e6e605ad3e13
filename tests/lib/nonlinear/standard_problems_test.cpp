#include <doctest/doctest.h>

#include "support/files.hpp"
#include "text/source.hpp"

namespace pipg::test {
namespace {

const std::string kStandardProblems = PIPG_SOURCE_DIR "/tests/problems/";

Result solve_standard(const std::string& name, const std::vector<std::string>& assignments = {}) {
  return MpcSolver(formats::load_problem(kStandardProblems + name, assignments).mpc()).solve();
}

TEST_CASE("the standard problems reach their known optima") {
  const auto rows = csv_rows(formats::read_source(kStandardProblems + "optima.csv").text);
  REQUIRE(rows.size() > 30);
  for (std::size_t k = 1; k < (PIPG_SANITIZE ? 4 : rows.size()); ++k) {
    const Result result = solve_standard(rows[k][0]);
    INFO(rows[k][0], ": ", result.reason);
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective / std::stod(rows[k][1]) == doctest::Approx(1).epsilon(5e-5));
  }
}

// From such starts, early steps can end where the plant cannot be integrated.
TEST_CASE("the shuttle reaches Betts's cross-range with no guess of its states" *
          doctest::skip(PIPG_SANITIZE)) {
  for (const char* guess :
       {"guess={u: [0, 0]}", "guess={u: [0.5, -0.2]}", "guess={u: [0.1, -0.7]}"}) {
    const Result result = solve_standard("shuttle_reentry.yaml", {"horizon=60", guess});
    INFO(std::string(guess), ": ", result.reason);
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(-34.1412).epsilon(1e-4));
  }
}

}  // namespace
}  // namespace pipg::test
