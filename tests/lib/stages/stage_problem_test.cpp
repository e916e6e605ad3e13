// The stage problem itself, with what no MPC file can give it.
#include "stages/stage_problem.hpp"

#include <doctest/doctest.h>

#include "solver/engine.hpp"
#include "stages/operators/stage_operators.hpp"
#include "support/allocations.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

struct Stage {
  Matrix a, b, q, r, cross, coupling;
  Vector h, linear;
};

Stage random_stage(Index nx, Index nu, Random& random) {
  return {random.matrix(nx, nx, 0.6) / 2,
          random.matrix(nx, nu, 0.6),
          random.definite(nx) + Matrix::Identity(nx, nx),
          random.definite(nu) + Matrix::Identity(nu, nu),
          0.1 * random.matrix(nu, nx, 0.6),
          0.1 * random.matrix(nu, nu, 0.6),
          random.vector(nx),
          random.vector(nx + nu)};
}

void write(const Stage& stage, Stages stages, StageProblem& problem) {
  problem.set_dynamics(stages, stage.a, stage.b);
  problem.set_drift(stages, stage.h);
  problem.set_state_weight(stages, stage.q);
  problem.set_input_weight(stages, stage.r);
  problem.set_cross_weight(stages, stage.cross);
  problem.set_coupling(stages, stage.coupling);
  problem.set_linear_cost(0, stages, stage.linear);
}

double cost_of(const std::vector<Stage>& stages, Vector x, Vector previous, const Vector& inputs) {
  const Index nu = previous.size();
  double cost = 0;
  for (Index t = 0; const Stage& stage : stages) {
    const Vector u = inputs.segment(nu * t++, nu);
    cost += u.dot(stage.r * u / 2 + stage.cross * x + stage.coupling * previous +
                  stage.linear.tail(nu));
    x = (stage.a * x + stage.b * u + stage.h).eval();
    cost += x.dot(stage.q * x / 2 + stage.linear.head(x.size()));
    previous = u;
  }
  return cost;
}

TEST_CASE("any stage's values change in place, and the solution minimises the rolled-out cost") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const Index horizon = random.integer(1, 7);
    const Index nx = random.integer(1, 6);
    const Index nu = random.integer(1, 3);
    Workspace workspace;
    StageProblem problem({horizon, nx, nu, true, true}, workspace);
    StageOperators operators(problem, workspace);
    std::vector<int> places;
    for (Index k = 0; k < horizon * nu; ++k)
      places.push_back(static_cast<int>(problem.layout.place(nx + k % nu, k / nu)));
    const Links links{places, {}};
    operators.update();
    Engine engine(problem.data(), operators, links, workspace,
                  {.method = seed % 2 == 0 ? Method::kAuto : Method::kPipg, .tol = 1e-9});
    workspace.arena.keep_promises();

    std::vector<Stage> stages(horizon);
    for (int round = 0; round < 5; ++round) {
      const Index begin = round == 0 ? 0 : random.integer(0, horizon - 1);
      const Stages changed{begin, round == 0 ? horizon : random.integer(begin + 1, horizon)};
      std::fill(stages.begin() + begin, stages.begin() + changed.end, random_stage(nx, nu, random));
      const Vector x0 = random.vector(nx);
      const Vector previous = random.vector(nu);

      const std::int64_t before = allocation_count();
      write(stages[begin], changed, problem);
      problem.set_start(x0, previous);
      operators.update();
      engine.forget_scaling();
      const Result& result = engine.solve();
      CHECK(allocation_count() == before);
      REQUIRE(result.status == Status::kSolved);
      const Vector direction = random.vector(result.z.size());
      CHECK(cost_of(stages, x0, previous, result.z + direction) ==
            doctest::Approx(cost_of(stages, x0, previous, result.z - direction)).epsilon(1e-6));
    }
  }
}

TEST_CASE("the Riccati sweep reports a cost that curves down, but not one that the dynamics cure") {
  // With x+ = x + u from a fixed x, the curvature in u is Q + R.
  for (const auto& [q, is_convex] : {std::pair(3.0, true), std::pair(1.0, false)}) {
    Workspace workspace;
    StageProblem problem({1, 1, 1}, workspace);
    const Matrix one = Matrix::Ones(1, 1);
    problem.set_dynamics({0, 1}, one, one);
    problem.set_state_weight({0, 1}, q * one);
    problem.set_input_weight({0, 1}, -2 * one);
    StageOperators operators(problem, workspace);
    operators.update();
    const StandardForm form(problem.data(), operators, workspace);
    const auto system = operators.make_kkt_system(form, form.make_stacked());
    CHECK(system->factor({form.make_stacked(), workspace.arena.filled(form.n, 1e-9), {}}) ==
          is_convex);
  }
}

}  // namespace
}  // namespace pipg::test
