#include <doctest/doctest.h>

#include <fstream>
#include <sstream>

#include "nonlinear/model/model.hpp"
#include "support/loaded_controller.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

// From rest at -d, the least time is 2 sqrt(d).
const std::string kQuickestStop = R"(kind: mpc
horizon: 10
duration: {lower: 0.1, upper: 5}
inputs: [u]
x0: [-1, 0]
dynamics: {equations: {x: v, v: u}}
cost: {final: t}
constraints:
  input_set: [{box: {lower: -1, upper: 1}}]
  final: [x == 0, v == 0]
)";

MpcProblem six_degree_descent() {
  std::ostringstream text;
  text << std::ifstream(PIPG_SOURCE_DIR "/tests/problems/powered_descent.yaml").rdbuf();
  return mpc_from(text.str());
}

// Both landers have a mass, a position, a velocity, a quaternion and a spin.
Vector dispersed_start(Vector x, Random& random) {
  const double range = x.segment(1, 3).norm();
  const double speed = x.segment(4, 3).norm();
  x[0] *= 1 + random.uniform(-0.02, 0.02);
  for (Index i = 0; i < 3; ++i) {
    x[1 + i] += range * random.uniform(-0.1, 0.1);
    x[4 + i] += speed * random.uniform(-0.1, 0.1);
    x[8 + i] += random.uniform(-0.05, 0.05);
  }
  x.segment(7, 4).normalize();
  for (const Index i : {12, 13}) x[i] += random.uniform(-0.02, 0.02);
  return x;
}

// Of a state's travel, when the desktop integrates each interval again.
double worst_defect(const MpcProblem& problem, const Plan& plan) {
  NonlinearModel model(problem);
  const Vector travel = plan.states.rowwise().maxCoeff() - plan.states.rowwise().minCoeff();
  double worst = 0;
  for (Index k = 0; k < problem.horizon; ++k) {
    const Vector x = plan.states.col(k);
    const Vector u = plan.inputs.col(k);
    model.plant.advance({x, u, {}, static_cast<double>(k), plan.duration});
    const Vector gap = model.plant.next - plan.states.col(k + 1);
    worst = std::max(worst, gap.cwiseAbs().cwiseQuotient(travel.cwiseMax(0.01)).maxCoeff());
  }
  return worst;
}

// Returns how many land within 1% of the desktop's cost. A start that the desktop cannot land from
// is drawn again.
int count_landings(MpcProblem problem, const CodeOptions& options, int starts) {
  LoadedController controller(problem, options, "cc -O2");
  const Vector nominal = problem.x0;
  Random random(7);
  int landings = 0;
  int drawn = 0;
  double worst = 0;
  double iterations = 0;
  for (int tried = 0; tried < starts; ++drawn) {
    problem.x0 = dispersed_start(nominal, random);
    MpcSolver solver(problem);
    const Result& expected = solver.solve();
    if (expected.status != Status::kSolved) continue;
    ++tried;
    controller.init();
    if (controller.step(problem.x0) != 0) continue;
    const Plan plan = controller.plan();
    CHECK(worst_defect(problem, plan) < 1e-3);
    const double error = std::abs(plan.states(0, problem.horizon) / expected.objective + 1);
    landings += error < 0.01 ? 1 : 0;
    worst = std::max(worst, error);
    iterations += controller.iterations();
  }
  if (starts >= 100) {
    MESSAGE(landings << " of " << starts << " land, of " << drawn
                     << " drawn; the worst cost is off by " << worst << "; "
                     << iterations / landings << " iterations in the mean");
  }
  return landings;
}

}  // namespace

TEST_CASE("generated guidance finds the least time, and says when there is none") {
  for (const Method method : {Method::kAuto, Method::kPipg}) {
    const bool is_single = method == Method::kAuto;
    LoadedController controller(mpc_from(kQuickestStop),
                                {.single_precision = is_single, .method = method});
    for (const double way : {1.0, 4.0, 0.25}) {
      REQUIRE(controller.step(vec({-way, 0})) == 0);
      const Plan plan = controller.plan();
      CHECK(plan.duration == doctest::Approx(2 * std::sqrt(way)).epsilon(1e-3));
      CHECK(distance(plan.states.col(10), vec({0, 0})) < 1e-3);
      CHECK(controller.input[0] == doctest::Approx(1).epsilon(1e-3));
    }
    // That would take 6, and the duration ends at 5.
    CHECK(controller.step(vec({-9, 0})) != 0);
    CHECK(controller.step(vec({-2.25, 0})) == 0);
    CHECK(controller.plan().duration == doctest::Approx(3).epsilon(1e-3));
    CHECK(contains(controller.code.files[1].text, "factor_stages") == (method == Method::kAuto));
  }
}

TEST_CASE("generated guidance takes just the rounds that it is given") {
  LoadedController controller(mpc_from(kQuickestStop), {.single_precision = false, .rounds = 1});
  REQUIRE(controller.step(vec({-4, 0})) == 0);
  CHECK(std::abs(controller.plan().duration - 4) > 0.1);
  for (int k = 0; k < 20; ++k) REQUIRE(controller.step(vec({-4, 0})) == 0);
  CHECK(controller.plan().duration == doctest::Approx(4).epsilon(1e-4));
}

TEST_CASE("generated guidance lands from dispersed starts") {
  CHECK(count_landings(example("rocket"), {.single_precision = false, .method = Method::kPipg},
                       2) == 2);
  CHECK(count_landings(six_degree_descent(), {.single_precision = false}, 2) == 2);
}

TEST_CASE("generated guidance lands from a hundred starts" * doctest::skip()) {
  for (const Method method : {Method::kPipg, Method::kAuto}) {
    for (const MpcProblem& problem : {example("rocket"), six_degree_descent()})
      CHECK(count_landings(problem, {.single_precision = false, .method = method}, 100) >= 95);
  }
}

}  // namespace pipg::test
