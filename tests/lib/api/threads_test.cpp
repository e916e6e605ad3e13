#include <doctest/doctest.h>

#include <thread>

#include "pipg/solver.hpp"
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

}  // namespace
}  // namespace pipg::test
