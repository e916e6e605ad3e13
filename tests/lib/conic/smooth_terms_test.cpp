#include <doctest/doctest.h>

#include "support/files.hpp"
#include "support/planted.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

constexpr std::array kAnyConvexity{Method::kAuto,   Method::kPipg,         Method::kPipgConstant,
                                   Method::kPipgEq, Method::kPdhgConstant, Method::kAdmm};

TEST_CASE("each kind of term reaches its closed-form optimum by every method") {
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"f: {p: [-0.8], terms: [{logistic: {A: 1}}]}", std::log(4), std::log(5) - 0.8 * std::log(4)},
      {"f: {terms: [{least_squares: {A: [[1], [1]], b: [1, 3], weight: 2}}]}", 2, 2},
      {"f: {terms: [{huber: {A: [[1], [1], [1]], b: [0, 0, 10], delta: 0.5}}]}", 0.25, 4.8125},
      {"sense: maximize, f: {p: [1], terms: [{least_squares: {A: 1, weight: -1}}]}", 1, 0.5},
      {"f: {terms: [{logistic: {A: [[1]], b: -900}}]}, H: 1, g: 0, K: [{nonnegative: 1}]", 0, 900},
  };
  for (const Method method : kAnyConvexity) {
    for (const auto& [text, z, objective] : cases) {
      const Result result = solve_text("{kind: conic, " + text + "}", using_method(method, 1e-9));
      CHECK(result.status == Status::kSolved);
      CHECK(result.z[0] == doctest::Approx(z).epsilon(1e-5));
      CHECK(result.objective == doctest::Approx(objective).epsilon(1e-8));
    }
  }
}

TEST_CASE("a term bounds the objective only as far as it grows") {
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    const auto status = [&](const std::string& f) {
      return solve_text("{kind: conic, f: " + f + "}", using_method(method)).status;
    };
    CHECK(status("{p: [-2], terms: [{logistic: {A: 1}}]}") == Status::kDualInfeasible);
    CHECK(status("{p: [-2], terms: [{huber: {A: 1}}]}") == Status::kDualInfeasible);
    CHECK(status("{p: [-2], terms: [{huber: {A: 1, delta: 3}}]}") == Status::kSolved);
    CHECK(status("{p: [-2], terms: [{least_squares: {A: [[1e-4]]}}]}") == Status::kSolved);
  }
  CHECK_CONTAINS(error_of("{kind: conic, f: {terms: [{huber: {A: [[1]], weight: -1}}]}}"),
                 "f.terms[0].huber.weight");
}

TEST_CASE("terms on planted problems leave a planted optimum in place") {
  for (unsigned seed = 0; seed < 100; ++seed) {
    Random random(seed);
    Planted planted = plant(Status::kSolved, random);
    const Matrix a = random.matrix(6, planted.z.size());
    const Eigen::ArrayXd r = a * planted.z;
    // Subtracting the term's gradient at the optimum keeps that point stationary.
    const Vector slope = a.transpose() * (1 / (1 + (-r).exp())).matrix();
    planted.problem.terms.push_back({Term::Kind::kLogistic, a.sparseView()});
    planted.problem.p -= slope;
    const Result result = ConicSolver(planted.problem).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective ==
          doctest::Approx(planted.objective + r.exp().log1p().sum() - slope.dot(planted.z))
              .epsilon(1e-5));
  }
}

TEST_CASE("a caller's own function is minimised") {
  // sqrt(1 + x^2) + x^2/2 in each entry. By symmetry the two share their sum of 6.
  ConicProblem problem = conic_from("{kind: conic, H: [[1, 1]], g: 6, K: [{zero: 1}]}");
  problem.function = {[](const VectorView& z, Eigen::Ref<Vector> gradient) {
                        const Eigen::ArrayXd root = (1 + z.array().square()).sqrt();
                        gradient = z.array() / root + z.array();
                        return root.sum() + z.squaredNorm() / 2;
                      },
                      2, 1};
  for (const Method method : {Method::kAuto, Method::kPipgRestart, Method::kAdmm}) {
    const Result result = ConicSolver(problem, using_method(method, 1e-8)).solve();
    CHECK(result.status == Status::kSolved);
    CHECK(result.objective == doctest::Approx(2 * std::sqrt(10) + 9).epsilon(1e-7));
  }
}

TEST_CASE("the logistic example's optimum is within a Frank-Wolfe bound worked out here") {
  const ConicProblem problem =
      formats::load_problem(PIPG_SOURCE_DIR "/examples/logistic.yaml").conic();
  const Result result = ConicSolver(problem, using_method(Method::kAuto, 1e-10)).solve();
  REQUIRE(result.status == Status::kSolved);
  const Vector& z = result.z;
  CHECK(z.head(3).lpNorm<1>() <= 1 + 1e-12);
  CHECK(z[0] >= z[1] - 1e-9);
  const Eigen::ArrayXd r = problem.terms[0].A * z;
  CHECK(result.objective == doctest::Approx(r.exp().log1p().sum()).epsilon(1e-12));
  const Vector gradient = problem.terms[0].A.transpose() * (1 / (1 + (-r).exp())).matrix();
  CHECK(std::abs(gradient[3]) <= 1e-8);
  // No corner of the feasible weights is downhill from z.
  const Matrix corners{{1, 0, 0},  {0, -1, 0},    {0, 0, 1},
                       {0, 0, -1}, {0.5, 0.5, 0}, {-0.5, -0.5, 0}};
  CHECK((corners * gradient.head(3)).minCoeff() >= gradient.head(3).dot(z.head(3)) - 1e-8);
}

}  // namespace
}  // namespace pipg::test
