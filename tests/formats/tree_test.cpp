#include "pipg/tree.hpp"

#include <doctest/doctest.h>

#include "pipg/plot.hpp"
#include "support/files.hpp"

namespace pipg::test {
namespace {

using formats::Tree;

Tree conic_tree(Tree::Array rows) {
  return {Tree::Map{{"kind", {"conic"}},
                    {"H", {std::move(rows)}},
                    {"g", {"0"}},
                    {"K", {Tree::Map{{"zero", {Tree::Array{{}, {2}}}}}}}}};
}

TEST_CASE("a tree's arrays are read by rows, and to the last bit") {
  const ConicProblem problem =
      formats::load_tree(conic_tree({{2, 3}, {1, 0, 1.0 / 3, 0, 5, 6}}), {{"g", {"7"}}}).conic();
  CHECK(problem.H.coeff(0, 2) == 1.0 / 3);
  CHECK(problem.H.coeff(1, 1) == 5);
  CHECK(problem.g[1] == 7);
}

TEST_CASE("a tree's faults are refused") {
  CHECK_THROWS_WITH_AS(formats::load_tree(conic_tree({{2, 1}, {1, std::nan("")}})),
                       "problem: H[1][0]: expected a number, found 'nan'; NaN is never valid",
                       formats::FileError);
  for (const std::vector<Index>& shape :
       {std::vector<Index>{2, 3}, {-1, -2}, {Index{1} << 40U, 0}, std::vector<Index>(99, 1)}) {
    CHECK_THROWS_AS(formats::load_tree(conic_tree({shape, {1, 2}})), formats::FileError);
  }
  CHECK_THROWS_AS(formats::load_tree(conic_tree({{2, 1}, {1, 2}}), {{"", {"1"}}}),
                  formats::FileError);
}

TEST_CASE("a plan or a loop of other sizes is not drawn") {
  const MpcProblem problem = example("cartpole");
  CHECK_CONTAINS(formats::plot_plan("rest", problem, {Matrix::Zero(4, 3), Matrix::Zero(1, 2)}),
                 "angular_speed");
  CHECK_THROWS_AS(formats::plot_plan("", problem, {Matrix::Zero(3, 3), Matrix::Zero(1, 2)}),
                  InvalidInput);
  CHECK_THROWS_AS(formats::plot_loop("", problem, {Sample{}}, problem.x0), InvalidInput);
}

TEST_CASE("a plan with a free duration is drawn over the time that it takes") {
  const MpcProblem problem = mpc_from(
      "{kind: mpc, horizon: 2, duration: {lower: 1, upper: 900, guess: 2}, x0: 0, inputs: [u], "
      "dynamics: {equations: {x: u}}, cost: {final: t}}");
  CHECK_CONTAINS(formats::plot_plan("", problem, {Matrix::Zero(1, 3), Matrix::Zero(1, 2), 700}),
                 ">700<");
}

}  // namespace
}  // namespace pipg::test
