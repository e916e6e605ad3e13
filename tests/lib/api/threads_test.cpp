#include <doctest/doctest.h>

#include <thread>

#include "pipg/solver.hpp"
#include "support/geometry.hpp"
#include "support/random.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

// The semidefinite matrix nearest to a random one.
ConicProblem nearest_semidefinite(Random& random) {
  const Cone cone{Cone::Kind::kPsd, 12};
  ConicProblem problem;
  problem.p = random.vector(dimension(cone));
  problem.P = Matrix::Identity(problem.p.size(), problem.p.size()).sparseView();
  problem.D = {cone};
  return problem;
}

TEST_CASE("solvers on several threads give the bits of a serial run") {
  constexpr std::size_t kThreads = 4;
  Random random(5);
  std::vector<ConicProblem> problems;
  std::vector<Vector> serial;
  for (std::size_t k = 0; k < kThreads; ++k) {
    const Result result = ConicSolver(problems.emplace_back(nearest_semidefinite(random))).solve();
    REQUIRE(result.status == Status::kSolved);
    serial.push_back(result.z);
  }
  std::atomic<int> differing = 0;
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (std::size_t k = 0; k < kThreads; ++k) {
    threads.emplace_back([&, k] {
      for (int round = 0; round < unless_sanitized(300, 60); ++round) {
        if (ConicSolver(problems[k]).solve().z != serial[k]) ++differing;
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(differing.load() == 0);
}

TEST_CASE("many cones are projected on two threads with the bits of one") {
  const std::array cones{Cone{Cone::Kind::kSoc, 4}, Cone{Cone::Kind::kExp, 1},
                         Cone{Cone::Kind::kPower, 1, 0.3}};
  ConicProblem problem;
  Set product;
  Index size = 0;
  for (std::size_t k = 0; k < 4200; ++k) {
    problem.K.push_back(cones[k % cones.size()]);
    product.emplace_back(problem.K.back());
    size += dimension(problem.K.back());
  }
  // The point of the cones that is nearest to -p.
  problem.p = Random(3).vector(size);
  problem.g = Vector::Zero(size);
  problem.P.resize(size, size);
  problem.P.setIdentity();
  problem.H = problem.P;
  const auto solve_on = [&](int threads) {
    Settings settings;
    settings.method = Method::kPipg;
    settings.threads = threads;
    settings.tol = 1e-2;
    return ConicSolver(problem, settings).solve();
  };
  const Result serial = solve_on(1);
  REQUIRE(serial.status == Status::kSolved);
  CHECK((serial.z - project(product, -problem.p)).norm() < 1e-2 * serial.z.norm());
  CHECK((solve_on(2).z == serial.z));
}

}  // namespace
}  // namespace pipg::test
