// Small problems of kinds that trip solvers, each with its answer in closed form.
#include <doctest/doctest.h>

#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/plants.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

struct Known {
  const char* yaml;
  Status status;
  double objective = 0;
  Vector z{};
};

void check_known(const std::string& head, const std::vector<Known>& cases) {
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    for (const Known& known : cases) {
      INFO(std::string(to_string(method)) << ": " << std::string(known.yaml));
      const std::string text = "{" + head + known.yaml + "}";
      const Result result = solve_text(text, using_method(method));
      REQUIRE(result.status == known.status);
      verify(contains(head, "mpc") ? transcribe(mpc_from(text)) : conic_from(text), result);
      if (known.status != Status::kSolved) continue;
      CHECK(result.objective == doctest::Approx(known.objective).epsilon(1e-5));
      for (Index j = 0; j < known.z.size(); ++j)
        CHECK(result.z[j] == doctest::Approx(known.z[j]).epsilon(1e-4));
    }
  }
}

constexpr Status kSolved = Status::kSolved;
constexpr Status kInfeasible = Status::kPrimalInfeasible;
constexpr Status kUnbounded = Status::kDualInfeasible;

TEST_CASE("awkward conic problems get the right status") {
  check_known(
      "kind: conic, ",
      {
          {"f: {P: 1, p: [-1e7, 2]}, H: 1, g: 0, K: [{nonnegative: 2}]", kSolved, -5e13,
           vec({1e7, 0})},
          {"f: {p: [-1e-8]}, D: [{box: {lower: 0, upper: 1e8}}]", kSolved, -1, vec({1e8})},
          {"f: {p: [1, -1e-7]}, D: [{box: {lower: 0, upper: 1e7}}]", kSolved, -1, vec({0, 1e7})},
          {"f: {p: [-1e-7]}, H: [[-1]], g: -1e7, K: [{nonnegative: 1}]", kSolved, -1, vec({1e7})},
          {"f: {P: 1e-9, p: [-1e-4]}", kSolved, -5, vec({1e5})},
          {"f: {P: 1e-10, p: [-1]}, H: 1, g: 0, K: [{nonnegative: 1}]", kSolved, -5e9, vec({1e10})},
          {"f: {p: [1]}, H: [[1e-9]], g: 1, K: [{nonnegative: 1}]", kSolved, 1e9, vec({1e9})},
          {"f: {P: 2}, H: [[1, 1]], g: 6, K: [{nonnegative: 1}], D: [{box: {upper: 3}}]", kSolved,
           18, vec({3, 3})},
          {"f: {P: 1, p: [3]}, D: [{box: {lower: -1, upper: 1e20}}]", kSolved, -2.5, vec({-1})},
          {"f: {P: 1}, H: [[1, -1]], g: 4, K: [{zero: 1}]", kSolved, 4, vec({2, -2})},
          {"f: {P: 1}, H: [[1], [1]], g: [-.inf, 2], K: [{nonnegative: 2}]", kSolved, 2, vec({2})},
          {"f: {p: [1]}, H: [[1], [0], [0]], g: [0, 5, 12], K: [{soc: 3}]", kSolved, 13, vec({13})},
          {"f: {p: [1]}, H: [[1], [0], [0]], g: [0, -2, -6], K: [{rotated_soc: 3}]", kSolved, 9,
           vec({9})},
          {"f: {p: [1]}, H: [[1], [0], [1]], g: [0, -4.242640687119285, 0], K: [{psd: 2}]", kSolved,
           3, vec({3})},
          {"f: {p: [1]}, H: [[0], [0], [1]], g: [-4, -2, 0], K: [{exp: 1}]", kSolved,
           2 * std::exp(2), vec({2 * std::exp(2)})},
          {"f: {p: [-1]}, H: [[0], [0], [1]], g: [-16, -81, 0], K: [{power: 0.25}]", kSolved, -54,
           vec({54})},
          {"f: {p: [2, 1.4142135623730951, 2]}, H: [[1, 0, 1]], g: 1, K: [{zero: 1}], D: [{psd: "
           "2}]",
           kSolved, 1, vec({0.5, -0.70710678, 0.5})},
          {"sense: maximize, f: {P: -2, p: [4], constant: 1}", kSolved, 5, vec({2})},
          {"f: {p: [3, 4]}, D: [{ball: {radius: 2, center: [1, 1]}}]", kSolved, -3,
           vec({-0.2, -0.6})},
          {"f: {p: [3, -4]}, D: [{l1_ball: {radius: 2}}]", kSolved, -8, vec({0, 2})},
          {"f: {p: [3, 1, 2]}, D: [{simplex: {sum: 2}}]", kSolved, 2, vec({0, 2, 0})},
          {"f: {P: 1}, H: [[1, 1], [1, 1]], g: [2, 2.0001], K: [{zero: 1}, {nonnegative: 1}]",
           kInfeasible},
          {"f: {p: [0, -1]}, H: [[1, 0], [-1, 0]], g: [3, -2], K: [{nonnegative: 2}]", kInfeasible},
          {"H: [[0]], g: 1, K: [{nonnegative: 1}]", kInfeasible},
          {"H: [[1, 1]], g: 2, K: [{zero: 1}], D: [{ball: {radius: 1}}]", kInfeasible},
          {"f: {p: [-2]}, H: [[1]], g: 5, K: [{nonnegative: 1}]", kUnbounded},
          {"f: {p: [-1e-8]}", kUnbounded},
          {"f: {P: {diag: [1, 0]}, p: [1, 1]}", kUnbounded},
          {"f: {p: [-1, 0.5]}, D: [{soc: 2}]", kUnbounded},
      });
}

TEST_CASE("small MPC problems get the right status") {
  check_known("kind: mpc, dynamics: {discrete: {A: 1, B: 1}}, cost: {Q: 1, R: 1}, ",
              {
                  {"horizon: 1, x0: 1.5, constraints: {state_set: [{box: {lower: -1, upper: 1}}]}",
                   kSolved, 0.5625, vec({0.75, -0.75})},
                  {"horizon: 2, x0: 10, u_previous: 0, constraints: {input_rate: 1}", kSolved, 67.5,
                   vec({9, 7, -1, -2})},
                  {"horizon: 2, x0: 7, control_horizon: 1", kSolved, 17.5, vec({4, 1, -3, -3})},
                  {"horizon: 1, x0: 5, constraints: {input_set: [{box: {lower: -1}}], "
                   "linear: [{C: 1, upper: 1, soft: {linear: 10, quadratic: 2}}]}",
                   kSolved, 47.5, vec({4, -1, 3})},
                  {"horizon: 3, x0: 5, constraints: {input_set: [{box: {lower: -1}}], "
                   "terminal_set: [{point: 0}]}",
                   kInfeasible},
              });
}

TEST_CASE("an unstable plant that must run away is not called infeasible") {
  const std::string text =
      "{kind: mpc, horizon: 40, x0: 1, dynamics: {discrete: {A: 2, B: 1}}, "
      "cost: {Q: 1, R: 1}, constraints: {input_set: [{box: {lower: -0.1}}]}}";
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    Settings settings = using_method(method);
    settings.max_iterations = 50'000;
    CHECK(solve_text(text, settings).status != kInfeasible);
  }
}

TEST_CASE("a plant at rest at a large reference is solved") {
  const Result result = solve_text(
      "{kind: mpc, horizon: 30, x0: 5123456.7, dynamics: {discrete: {A: 0.9, B: 0.3}}, "
      "cost: {Q: 3, R: 0, x_ref: 5123456.7}}");
  CHECK(result.status == kSolved);
  CHECK(std::abs(result.z[29] - 5123456.7) <= 1e-4);
}

TEST_CASE("the paper's examples reach the optima of an interior-point solver") {
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    for (const auto& [name, optimum] :
         {std::pair("masses", 18.00468644), std::pair("quadrotor", 107.1538378)}) {
      const Result result = MpcSolver(example(name), using_method(method, 1e-9)).solve();
      REQUIRE(result.status == kSolved);
      CHECK(result.objective == doctest::Approx(optimum).epsilon(1e-8));
      verify(transcribe(example(name)), result, 1e-9);
    }
  }
}

TEST_CASE("PIPG allocates nothing while it iterates") {
  std::vector<std::int64_t> counts;
  counts.reserve(500);
  Settings settings = using_method(Method::kPipg, 0);
  settings.max_iterations = 500;
  settings.callback = [&](const Progress&) { return counts.push_back(allocation_count()), true; };
  const std::int64_t before = allocation_count();
  SUBCASE("by stages") { MpcSolver(example("quadrotor"), settings).solve(); }
  SUBCASE("on sparse matrices") { ConicSolver(transcribe(example("quadrotor")), settings).solve(); }
  REQUIRE(counts.size() == 500);
  CHECK(counts.front() > before);
  CHECK(counts.back() == counts.front());
}

}  // namespace
}  // namespace pipg::test
