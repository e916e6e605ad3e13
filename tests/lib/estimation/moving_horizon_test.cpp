#include <doctest/doctest.h>

#include <Eigen/Cholesky>

#include "pipg/closed_loop.hpp"
#include "support/allocations.hpp"
#include "support/files.hpp"
#include "support/random.hpp"

namespace pipg::test {
namespace {

Matrix product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
Matrix inverse_of(const Matrix& a) { return a.llt().solve(Matrix::Identity(a.rows(), a.rows())); }

MpcProblem random_estimated_plant(Random& random, bool has_full_rank) {
  const Index nx = random.integer(1, 5);
  const Index ny = random.integer(1, nx);
  MpcProblem problem;
  problem.horizon = 3;
  problem.x0 = random.vector(nx);
  for (Index k = random.chance(0.3) ? 4 : 1; k > 0; --k)
    problem.dynamics.A.entries.emplace_back(0.8 * random.matrix(nx, nx) / std::sqrt(nx));
  problem.dynamics.B = random.matrix(nx, 1);
  problem.dynamics.h = random.vector(nx);
  problem.cost.Q = Matrix::Identity(nx, nx);
  problem.cost.R = Matrix::Identity(1, 1);
  const auto covariance = [&] {
    return has_full_rank ? random.definite(nx) : random.semidefinite(nx, random.integer(1, nx));
  };
  Estimator& estimator = problem.estimator.emplace();
  estimator.C = random.matrix(ny, nx);
  estimator.process_noise = covariance();
  estimator.measurement_noise = random.definite(ny);
  estimator.initial_covariance = covariance();
  return problem;
}

const Vector& estimate_without_allocating(MpcSolver& solver, const Vector& measured) {
  const std::int64_t before = allocation_count();
  solver.step(measured);
  CHECK(allocation_count() == before);
  return solver.estimate();
}

TEST_CASE("with no active bound, both estimators are the textbook's Kalman filter") {
  for (unsigned seed = 0; seed < 120; ++seed) {
    INFO(seed);
    Random random(seed);
    MpcProblem problem = random_estimated_plant(random, false);
    Estimator& given = *problem.estimator;
    const Index nx = problem.x0.size();
    given.process_noise *= random.chance(0.15) ? 0 : random.decades(-4, 2);
    given.initial_covariance *= random.chance(0.15) ? 0 : random.decades(-3, 3);
    given.horizon = seed % 4 == 0 ? 0 : random.integer(1, 8);
    if (random.chance(0.5))
      problem.constraints.state_set = {Box{Vector::Constant(nx, -1e7), Vector::Constant(nx, 1e7)}};
    MpcSolver solver(problem);
    Vector mean = problem.x0;
    Matrix covariance = given.initial_covariance;
    for (Index k = 0; k < 16; ++k) {
      if (k >= 4 && random.chance(0.2)) {
        MpcProblem later = problem;
        later.dynamics.A = problem.dynamics.A.at(k);
        later.estimator->horizon = random.chance(0.5) ? given.horizon : random.integer(0, 4);
        solver.set_problem(later);
      }
      const Vector measured = random.vector(given.C.rows());
      const Matrix seen = product(covariance, given.C.transpose());
      const Matrix gain =
          product(seen, inverse_of(product(given.C, seen) + given.measurement_noise));
      mean += product(gain, measured - product(given.C, mean));
      covariance -= product(gain, seen.transpose());
      CHECK(distance(estimate_without_allocating(solver, measured), mean) <
            1e-8 * (1 + mean.norm()));
      const Matrix& a = problem.dynamics.A.at(k);
      mean = product(a, mean) + product(problem.dynamics.B.at(0), solver.input()) +
             problem.dynamics.h.at(0);
      covariance = product(a, product(covariance + covariance.transpose(), a.transpose())) / 2 +
                   given.process_noise;
    }
  }
}

TEST_CASE("a moving horizon agrees with the steady filter of disturbances, in any units") {
  for (const std::string kind : {"none", "input", "output"}) {
    for (const auto& [unit, origin] : {std::pair(1.0, 0.0), {1e-6, 0.0}, {1e6, 0.0}, {1.0, 1e6}}) {
      const std::string label = kind + ' ' + std::to_string(unit) + ' ' + std::to_string(origin);
      INFO(label);
      const std::string text = R"({kind: mpc, horizon: 8, parameters: {s: 1, o: 0}, x0: [0, o],
          dynamics: {discrete: {A: [[0.7, 0], [0.3*s, 0.8]], B: [[1], [0]], h: [0, 0.2*o]}},
          cost: {C: [[0, 1]], y_ref: o + s, Q: 1/s^2, R: 3}, estimator: {C: [[0, 1]],
          process_noise: {diag: [0.01, 0]}, measurement_noise: 0.01*s^2}})";
      std::vector<std::string> keys{"parameters.s=" + std::to_string(unit),
                                    "parameters.o=" + std::to_string(origin),
                                    "estimator.disturbance=" + kind};
      MpcSolver filter(parse(text, keys).mpc());
      keys.emplace_back("estimator.horizon=6");
      MpcSolver horizon(parse(text, keys).mpc());
      Random random(1);
      for (int k = 0; k < 30; ++k) {
        const Vector measured = vec({origin + unit * random.normal()});
        filter.step(measured);
        horizon.step(measured);
        horizon.set_previous_input(filter.input());
        CHECK(std::abs(horizon.estimate()[0] - filter.estimate()[0]) < 1e-8);
        CHECK(std::abs(horizon.estimate()[1] - filter.estimate()[1]) < 1e-8 * unit);
      }
    }
  }
}

// Least squares over all samples within a box, by coordinate descent. Returns the last state.
Vector full_information_estimate(const MpcProblem& problem, const std::vector<Vector>& measured,
                                 const std::vector<Vector>& inputs, double bound) {
  const Estimator& given = *problem.estimator;
  const Index nx = problem.x0.size();
  const Index size = nx * std::ssize(measured);
  Matrix hessian = Matrix::Zero(size, size);
  Vector pull = Vector::Zero(size);
  const auto add = [&](Index first, const Matrix& rows, const Matrix& noise, const Vector& value) {
    const Matrix weighted = product(rows.transpose(), inverse_of(noise));
    hessian.block(first, first, rows.cols(), rows.cols()) += product(weighted, rows);
    pull.segment(first, rows.cols()) += product(weighted, value);
  };
  add(0, Matrix::Identity(nx, nx), given.initial_covariance, problem.x0);
  for (Index k = 0; k < std::ssize(measured); ++k) {
    add(k * nx, given.C, given.measurement_noise, measured[k]);
    if (k == 0) continue;
    Matrix rows(nx, 2 * nx);
    rows << -problem.dynamics.A.at(k - 1), Matrix::Identity(nx, nx);
    add((k - 1) * nx, rows, given.process_noise,
        product(problem.dynamics.B.at(0), inputs[k - 1]) + problem.dynamics.h.at(0));
  }
  Vector x = Vector::Zero(size);
  for (Vector last; distance(x, last) > 1e-13;) {
    last = x;
    for (Index i = 0; i < size; ++i)
      x[i] = std::clamp(x[i] + (pull[i] - hessian.col(i).dot(x)) / hessian(i, i), -bound, bound);
  }
  return x.tail(nx);
}

TEST_CASE("within bounds, a long horizon gives the full-information estimate") {
  int active = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    INFO(seed);
    Random random(seed);
    MpcProblem problem = random_estimated_plant(random, true);
    const Vector bound = Vector::Constant(problem.x0.size(), 0.7);
    problem.constraints.state_set = {Box{-bound, bound}};
    problem.estimator->horizon = 6;
    MpcSolver solver(problem);
    std::vector<Vector> measured;
    std::vector<Vector> inputs;
    for (int k = 0; k < 12; ++k) {
      measured.push_back(random.vector(problem.estimator->C.rows()));
      if (k == 3)
        solver.set_problem([&](MpcProblem later) {
          later.dynamics.A = later.dynamics.A.at(3);
          return later;
        }(problem));
      const Vector& found = estimate_without_allocating(solver, measured.back());
      CHECK(found.lpNorm<Eigen::Infinity>() <= 0.7);
      active += found.lpNorm<Eigen::Infinity>() > 0.7 - 1e-9 ? 1 : 0;
      if (k < 6)
        CHECK(distance(found, full_information_estimate(problem, measured, inputs, 0.7)) < 1e-6);
      inputs.push_back(solver.input());
    }
  }
  CHECK(active > 100);
}

TEST_CASE("a state that stands still is the mean of its measurements, projected onto its set") {
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 2, x0: [0, 0], cost: {R: 1},
      dynamics: {discrete: {A: 1, B: [[0], [0]]}}, constraints: {state_set: [{ball: {radius: 1}}]},
      estimator: {C: 1, process_noise: 0, measurement_noise: 1, initial_covariance: 1, horizon: 4}})"));
  Random random(2);
  Vector sum = Vector::Zero(2);
  for (int k = 0; k < 12; ++k) {
    const Vector measured = vec({1, 1.5}) + random.vector(2) / 2;
    sum += measured;
    const Vector mean = sum / (k + 2);
    CHECK(distance(estimate_without_allocating(solver, measured),
                   mean / std::max(1.0, mean.norm())) < 1e-5);
  }
}

TEST_CASE("bounds hold even where no noise can meet them, and follow their stages") {
  MpcSolver solver(mpc_from(R"({kind: mpc, horizon: 1, x0: 0, cost: {R: 1},
      dynamics: {discrete: {A: 1, B: 0, h: 1}}, constraints: {state_set: {per_stage:
      [[{box: {upper: 9}}], [{box: {upper: 1.5}}], [{box: {upper: 9}}]]}},
      estimator: {C: 1, process_noise: 0, measurement_noise: 1, initial_covariance: 0, horizon: 2}})"));
  for (const double expected : {0.0, 1.0, 1.5, 3.0, 4.0, 5.0}) {
    solver.step(vec({0}));
    CHECK(solver.estimate()[0] == doctest::Approx(expected));
  }
}

// The batch reactor of Haseltine and Rawlings (2005), whose total pressure is measured.
TEST_CASE("a moving horizon finds the pressures that an extended filter takes as negative") {
  const auto run = [](int horizon) {
    const MpcProblem problem =
        parse(R"({kind: mpc, horizon: 1, dt: 0.1, inputs: [u], x0: [0.1, 4.5],
        dynamics: {equations: {A: -0.32*A^2, B: 0.16*A^2}}, cost: {R: 1},
        constraints: {state_set: [{box: {lower: 0}}]}, estimator: {measurements: [A + B],
        process_noise: 1e-6, measurement_noise: 0.01, initial_covariance: 36}})",
              {"estimator.horizon=" + std::to_string(horizon)})
            .mpc();
    ClosedLoop loop(problem, {.plant_state = vec({3, 1})});
    double least = kInfinity;
    for (int k = 0; k < 40; ++k) least = std::min(least, loop.step().estimate.minCoeff());
    const Sample& last = loop.step();
    return std::pair(least, distance(last.estimate, last.state));
  };
  CHECK(run(0).first < -0.5);
  CHECK(run(10).first >= 0);
  CHECK(run(10).second < 0.01);
}

}  // namespace
}  // namespace pipg::test
