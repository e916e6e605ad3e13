// What a controller keeps from one sample to the next must never show in its answers.
#include <doctest/doctest.h>

#include "methods/scaled_problem.hpp"
#include "mpc/transcription/window.hpp"
#include "pipg/solver.hpp"
#include "support/allocations.hpp"
#include "support/plants.hpp"
#include "support/sanitized.hpp"
#include "support/updates.hpp"
#include "support/verify.hpp"
#include "termination/exact_point.hpp"
#include "termination/residuals.hpp"

namespace pipg::test {
namespace {

bool is_flat(const MpcProblem& problem) {
  const Result result = MpcSolver(problem).solve();
  return result.status == Status::kSolved && result.steps.active_set == result.iterations;
}

// Updates are rare, so that columns and responses are learnt, used, and then outdated.
TEST_CASE("a long loop with rare updates and pushes gives each sample's cold answer") {
  int compared = 0;
  for (unsigned seed = 0; seed < unless_sanitized(300U, 40U); ++seed) {
    Random random(seed);
    MpcProblem problem = random_mpc(random);
    if (!is_usable(problem) || !is_flat(problem)) continue;
    MpcSolver solver(problem);
    const Vector start = problem.x0;
    for (int sample = 0; sample < 60 && is_usable(problem); ++sample) {
      INFO("seed " << seed << ", sample " << sample);
      const Update update = random.chance(0.07) ? random_update(problem, random) : Update();
      problem.x0 = (sample % 17 == 0 ? 2 : 0.8) * start + 0.3 * random.vector(start.size());
      const std::int64_t before = allocation_count();
      if (update) update(solver);
      const Result& warm = solver.step(problem.x0);
      CHECK(allocation_count() == before);
      const Result cold = MpcSolver(problem).solve();
      CHECK(warm.status == cold.status);
      if (sample % 6 == 5) verify(transcribe(problem), warm);
      if (warm.steps.active_set == warm.iterations && cold.steps.active_set == cold.iterations &&
          cold.status == Status::kSolved) {
        CHECK(warm.objective == doctest::Approx(cold.objective).epsilon(1e-7));
        ++compared;
      }
      move_on(problem, solver.input());
    }
  }
  CHECK(compared > unless_sanitized(1500, 100));
}

TEST_CASE("a working set that has changed for thousands of samples is still exact") {
  MpcProblem problem = masses(3, 12);
  MpcSolver solver(problem);
  Random random(5);
  Vector state = problem.x0;
  for (int sample = 0; sample < unless_sanitized(5000, 500); ++sample) {
    problem.x0 = state = 0.9 * state + 0.15 * random.vector(state.size());
    const Result& result = solver.step(state);
    REQUIRE(result.status == Status::kSolved);
    CHECK(result.steps.active_set == result.iterations);
    if (sample % 250 == 249) verify(transcribe(problem), result, 1e-9);
    problem.u_previous = solver.input();
  }
}

TEST_CASE("the scaled methods are made within what set-up has reserved") {
  for (const Index count : {1, 3, 9}) {
    for (const Index horizon : {1, 7, 150}) {
      INFO(count << " masses, horizon " << horizon);
      MpcSolver solver(masses(count, horizon));
      const Vector outside = Vector::Constant(2 * count, 50);
      const std::int64_t before = allocation_count();
      CHECK(solver.step(outside).status == Status::kPrimalInfeasible);
      CHECK(allocation_count() == before);
    }
  }
}

TEST_CASE("the test of an exact point is never laxer than the one with a scale") {
  constexpr double kTol = 1e-6;
  int passed = 0;
  int failed = 0;
  for (unsigned seed = 0; seed < unless_sanitized(300U, 60U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const MpcProblem problem = random_mpc(random);
    if (!is_usable(problem) || !is_flat(problem)) continue;
    const Result solution = MpcSolver(problem).solve();
    MpcWindow window(problem);
    const StandardForm form = window.form();
    ScaledProblem scaled(form);
    scaled.place_origin();
    scaled.equilibrate(ScalingEffort::kQuick);
    scaled.measure_data();
    const termination::ExactTest exact(form);
    const termination::KktVectors room(form);
    const Stacked point = form.make_stacked();
    for (const double error : {0.0, 1e-14, 1e-12, 1e-9, 1e-4}) {
      window.links.import_point(solution.z, solution.w, point);
      for (double& entry : point) entry *= 1 + error * random.vector(1)[0];
      termination::project_point(form, point);
      const Quality own = exact.measure(point, kTol);
      const Quality other = termination::measure_residuals(form, scaled.scale(), point, kTol, room);
      CHECK(own.objective == doctest::Approx(other.objective).epsilon(1e-10));
      const bool passes = termination::worst_error(own) <= kTol;
      if (passes) CHECK(termination::worst_error(other) <= kTol);
      ++(passes ? passed : failed);
    }
    for (const double poison : {std::nan(""), kInfinity}) {
      window.links.import_point(solution.z, solution.w, point);
      point[form.n] = poison;
      CHECK(termination::worst_error(exact.measure(point, kTol)) == kInfinity);
    }
  }
  CHECK(passed > unless_sanitized(60, 5));
  CHECK(failed > unless_sanitized(60, 5));
}

}  // namespace
}  // namespace pipg::test
