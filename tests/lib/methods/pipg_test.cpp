#include <doctest/doctest.h>

#include "methods/pipg/adaptive_metric.hpp"
#include "mpc/transcription/window.hpp"
#include "pipg/solver.hpp"
#include "support/plants.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

// H between the roots of a metric, column by column.
Matrix scaled_rows(const StandardForm& form, ConstStacked metric) {
  const Stacked probe = form.make_stacked();
  Matrix scaled(form.m, form.n);
  for (Index j = 0; j < form.n; ++j) {
    fill(probe, 0);
    probe[j] = std::sqrt(metric[j]);
    form.complete_rows(probe);
    for (Index i = 0; i < form.m; ++i) scaled(i, j) = std::sqrt(metric.rows()[i]) * probe.rows()[i];
  }
  return scaled;
}

// The power method's, which is never too large.
double norm_from_below(const Matrix& matrix, Random& random) {
  Vector x = random.vector(matrix.cols());
  for (int step = 0; step < 40; ++step) x = (matrix.transpose() * (matrix * x)).normalized();
  return (matrix * x).norm();
}

TEST_CASE("a metric fitted to any way keeps H's norm within 1, and is equal across a block") {
  Random random(9);
  for (int trial = 0; trial < 30; ++trial) {
    INFO("trial " << trial);
    MpcWindow window(random_mpc(random));
    const StandardForm form = window.form();
    const Stacked given = form.make_stacked();
    const Stacked displacement = form.make_stacked();
    const Stacked metric = form.make_stacked();
    form.operators().equilibrate(form, ScalingEffort::kQuick, given);
    for (Index i = 0; i < form.size(); ++i)
      displacement[i] = std::sqrt(given[i]) * random.normal() * random.decades(-4, 4);
    fit_metric_to_displacement(form, given, displacement, metric);
    CHECK(norm_from_below(scaled_rows(form, metric), random) <= 1 + 1e-12);
    CHECK(std::equal(given.begin(), given.end(), metric.begin(),
                     [](double a, double b) { return (a > 0) == (b > 0); }));
    for (const Block& block : form.blocks)
      CHECK(metric[block.at(0)] == metric[block.at(block.dim() - 1)]);
  }
}

// Multipliers and moves here differ by orders of magnitude from one entry to the next.
TEST_CASE("PIPG solves a finely sampled, saturated plant in few iterations") {
  MpcProblem problem = masses(3, 200);
  problem.dt = 0.01;
  problem.x0 << 0, 0, 1.9, 1.9, 0, 0;
  const Result exact = MpcSolver(problem, using_method(Method::kAuto, 1e-9)).solve();
  MpcSolver solver(problem, using_method(Method::kPipg, 1e-6));
  const Result result = solver.solve();
  REQUIRE(exact.status == Status::kSolved);
  REQUIRE(result.status == Status::kSolved);
  CHECK(result.iterations <= 6000);  // It takes 9,000 with one balance for all entries.
  CHECK(result.objective == doctest::Approx(exact.objective).epsilon(1e-5));
}

TEST_CASE("rough products leave out a long chain's faint entries, and only those") {
  MpcWindow window(masses(16, 5));
  const StandardForm form = window.form();
  const Stacked metric = form.make_stacked();
  const Stacked exact = form.make_stacked();
  const Stacked rough = form.make_stacked();
  form.operators().equilibrate(form, ScalingEffort::kQuick, metric);
  REQUIRE(form.operators().set_drop_tolerance(1e-8, metric));
  fill(exact.variables().first(5), 1);  // The first mass's position.
  form.complete_rows(exact);
  form.operators().multiply_sparsified(Product::kRows, exact.variables(), rough.rows());
  Index left_out = 0;
  for (Index i = form.n; i < form.size(); ++i) {
    CHECK(std::abs(rough[i] - exact[i]) < 1e-7);
    left_out += rough[i] == 0 && exact[i] != 0 ? 1 : 0;
  }
  CHECK(left_out > 40);
}

TEST_CASE("PIPG reaches a tolerance below the entries that it first leaves out") {
  MpcProblem problem = masses(10, 8);
  problem.x0.head(3) << 1.5, -1, 1;
  verify(transcribe(problem), MpcSolver(problem, using_method(Method::kPipg, 1e-11)).solve(),
         1e-11);
}

}  // namespace
}  // namespace pipg::test
