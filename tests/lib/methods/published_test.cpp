#include <doctest/doctest.h>

#include <Eigen/Eigenvalues>

#include "conic/validate.hpp"
#include "methods/published/methods.hpp"
#include "pipg/published.hpp"
#include "support/files.hpp"
#include "support/planted.hpp"
#include "support/sanitized.hpp"
#include "support/verify.hpp"

namespace pipg::test {
namespace {

using published::SaddleProblem;

// A planted problem, a random start, and the quantities in which the paper states its results.
struct Trial {
  Trial(unsigned seed, double strong_convexity)
      : random(seed),
        planted(with_curvature(plant(Status::kSolved, random), strong_convexity)),
        saddle(planted.problem),
        c(published::find_constants(planted.problem, {.beta = random.decades(-1, 1)})),
        start{random.vector(planted.z.size()), random.vector(planted.w.size()), {}} {}

  // Adds a square about the optimum, which leaves the saddle point where it is.
  static Planted with_curvature(Planted planted, double weight) {
    const Index n = planted.z.size();
    planted.problem.P =
        Matrix(Matrix(planted.problem.P) + weight * Matrix::Identity(n, n)).sparseView();
    planted.problem.p -= weight * planted.z;
    validate(planted.problem);
    return planted;
  }

  double lagrangian(const Vector& z, const Vector& w) {
    return saddle.value(z) + w.dot(saddle.H * z - saddle.g);
  }

  // The saddle point, or any other point of D and the polar cone.
  std::pair<Vector, Vector> draw_point() {
    if (random.chance(0.5)) return {planted.z, planted.w};
    return {saddle.project_d(random.vector(planted.z.size())),
            saddle.project_polar(random.vector(planted.w.size()))};
  }

  Random random;
  Planted planted;
  SaddleProblem saddle;
  published::Constants c;
  published::StartingPoint start;
};

double squared(const Vector& a, const Vector& b) { return (a - b).squaredNorm(); }

TEST_CASE("the computed constants are the eigenvalues, on the safe side") {
  for (unsigned seed = 0; seed < unless_sanitized(40U, 12U); ++seed) {
    const Trial trial(seed, 0.3);
    const auto spectrum = [](const Eigen::MatrixXd& m) {
      return Vector(Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(m).eigenvalues());
    };
    const Vector of_p = spectrum(trial.planted.problem.P);
    const double of_h = spectrum(Matrix(trial.saddle.Ht) * Matrix(trial.saddle.H)).maxCoeff();
    CHECK(std::abs(trial.c.mu / of_p.minCoeff() - 0.999) <= 0.001 + 1e-12);
    CHECK(std::abs(trial.c.lambda / of_p.maxCoeff() - 1.001) <= 0.001 + 1e-12);
    if (of_h > 0) CHECK(std::abs(trial.c.sigma / of_h - 1.001) < 0.001);
  }
}

TEST_CASE("Lemma 1 holds at every iteration") {
  for (unsigned seed = 0; seed < unless_sanitized(30U, 10U); ++seed) {
    const bool varying = seed % 2 == 1;
    Trial trial(seed, varying ? 0.5 : 0);
    const auto& c = trial.c;
    const auto pipg = make_algorithm(varying ? Method::kPipgVarying : Method::kPipgConstant,
                                     trial.saddle, c, trial.start);
    for (int j = 1; j <= 100; ++j) {
      const double beta = varying ? (j + 1) * c.mu / (2 * c.sigma) : c.beta;
      const double alpha = 1 / (c.lambda + c.sigma * beta);
      const auto [z, w] = trial.draw_point();
      const double violation = beta * trial.saddle.infeasibility(pipg->z);
      const double before =
          (1 / alpha - c.mu) / 2 * squared(pipg->z, z) + squared(pipg->v, w) / (2 * beta);
      pipg->step();
      const double after = squared(pipg->z, z) / (2 * alpha) + squared(pipg->v, w) / (2 * beta);
      CHECK(violation + trial.lagrangian(pipg->z, w) - trial.lagrangian(z, pipg->w) <=
            before - after + 1e-10 * (1 + before));
    }
  }
}

TEST_CASE("the bounds of Theorem 1 hold at every k") {
  for (unsigned seed = 0; seed < unless_sanitized(20U, 6U); ++seed) {
    Trial trial(seed, 0);
    const auto& c = trial.c;
    const auto pipg = make_algorithm(Method::kPipgConstant, trial.saddle, c, trial.start);
    const auto potential = [&, z1 = pipg->z, v1 = pipg->v](const Vector& z, const Vector& w) {
      return (c.beta * c.sigma + c.lambda) / 2 * squared(z1, z) + squared(v1, w) / (2 * c.beta) +
             1e-9;
    };
    for (int k = 1; k <= 200; ++k) {
      pipg->step();
      const auto [z, w] = trial.draw_point();
      CHECK(trial.saddle.infeasibility(pipg->z_tilde) <=
            potential(trial.planted.z, trial.planted.w) / (c.beta * k));
      CHECK(trial.lagrangian(pipg->z_bar, w) - trial.lagrangian(z, pipg->w_bar) <=
            potential(z, w) / k);
    }
  }
}

TEST_CASE("the bounds of Theorem 2 hold at every k, at the theorem's averages") {
  for (unsigned seed = 0; seed < unless_sanitized(20U, 6U); ++seed) {
    Trial trial(seed, 1);
    const auto& c = trial.c;
    const auto pipg = make_algorithm(Method::kPipgVarying, trial.saddle, c, trial.start);
    const auto potential = [&, z1 = pipg->z, v1 = pipg->v](const Vector& z, const Vector& w) {
      return (c.mu + 2 * c.lambda) / 4 * squared(z1, z) + c.sigma / c.mu * squared(v1, w) + 1e-9;
    };
    Vector tilde_sum = 0 * pipg->z;
    Vector bar_sum = tilde_sum;
    for (int count = 1; count <= 200; ++count) {
      const double k = count;
      tilde_sum += (k + 1) * (k + 2) * pipg->z;
      pipg->step();
      bar_sum += (k + 2) * pipg->z;
      const double cubic = k * (k * k + 6 * k + 11);
      CHECK(distance(pipg->z_tilde, 3 / cubic * tilde_sum) +
                distance(pipg->z_bar, 2 / (k * (k + 5)) * bar_sum) <=
            1e-11);
      const auto [z, w] = trial.draw_point();
      CHECK(trial.saddle.infeasibility(pipg->z_tilde) <=
            12 * c.lambda * c.sigma * potential(trial.planted.z, trial.planted.w) /
                (c.mu * c.mu * cubic));
      CHECK(trial.lagrangian(pipg->z_bar, w) - trial.lagrangian(z, pipg->w_bar) <=
            4 * c.lambda * potential(z, w) / (c.mu * k * (k + 5)));
    }
  }
}

TEST_CASE("PIPG and PDHG with constant steps give one sequence from matching starts") {
  for (unsigned seed = 0; seed < unless_sanitized(20U, 6U); ++seed) {
    Trial trial(seed, 0);
    const auto pipg = make_algorithm(Method::kPipgConstant, trial.saddle, trial.c, trial.start);
    // PDHG starts half an iteration later: after PIPG's first dual step.
    trial.start.w = pipg->v + trial.c.beta * (trial.saddle.H * pipg->z - trial.saddle.g);
    const auto pdhg = make_algorithm(Method::kPdhgConstant, trial.saddle, trial.c, trial.start);
    for (int j = 1; j <= 100; ++j) {
      const Vector w = pdhg->w;
      pipg->step();
      pdhg->step();
      CHECK(distance(pipg->z, pdhg->z) + distance(pipg->w, w) <= 1e-10);
    }
  }
}

TEST_CASE("every published method converges on both of the paper's examples") {
  // The optima are an interior-point solver's, and the errors after 500 steps a NumPy program's.
  for (const auto& [name, optimum, error] :
       {std::tuple("masses", 18.00468644, 1.0e-6), std::tuple("quadrotor", 107.1538378, 1.0e-5)}) {
    const ConicProblem problem = transcribe(example(name));
    for (int k = static_cast<int>(Method::kPipgConstant); k <= static_cast<int>(Method::kAdmm);
         ++k) {
      const Result result =
          ConicSolver(problem, using_method(static_cast<Method>(k), 1e-3)).solve();
      CHECK(result.status == Status::kSolved);
      CHECK(result.objective / optimum == doctest::Approx(1).epsilon(2e-3));
    }
    const Vector best = ConicSolver(problem).solve().z;
    const Vector last =
        ConicSolver(problem, {.method = Method::kPipgVarying, .tol = 0, .max_iterations = 500})
            .solve()
            .z;
    CHECK(std::abs(std::log(squared(last, best) / best.squaredNorm() / error)) <= std::log(3));
  }
}

TEST_CASE("a method that needs strong convexity refuses without it") {
  const ConicProblem problem = conic_from("{kind: conic, f: {P: [[1, 1], [1, 1]]}}");
  CHECK_THROWS_WITH(ConicSolver(problem, using_method(Method::kPipgVarying)),
                    "settings.method: pipg-varying needs a strongly convex f, but mu is 0; use "
                    "pipg-constant or auto");
}

}  // namespace
}  // namespace pipg::test
