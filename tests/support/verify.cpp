#include "support/verify.hpp"

#include <doctest/doctest.h>

#include "support/geometry.hpp"

namespace pipg::test {
namespace {

struct DenseProblem {
  explicit DenseProblem(const ConicProblem& problem)
      : sense(problem.maximize ? -1 : 1),
        p(sense * problem.p),
        hessian(problem.P.size() > 0 ? Matrix(sense * problem.P)
                                     : Matrix::Zero(p.size(), p.size())),
        h(problem.H.rows() > 0 ? Matrix(problem.H) : Matrix(0, p.size())),
        g(problem.g.cwiseMax(-1e30)),
        cones(as_set(problem.K)),
        set(problem.D) {}

  double sense;
  Vector p;
  Matrix hessian;
  Matrix h;
  Vector g;
  Set cones;
  Set set;
};

double largest(const Vector& x) { return x.size() > 0 ? x.cwiseAbs().maxCoeff() : 0; }

void verify_feasible(const DenseProblem& problem, const Vector& z, double tol) {
  CHECK(violation(problem.set, z) <= 1e-11 * (1 + z.norm()));
  const Vector slack = problem.h * z - problem.g;
  const Vector allowed =
      tol * ((problem.h.cwiseAbs() * z.cwiseAbs() + problem.g.cwiseAbs()).array() + 1);
  Index row = 0;
  for (const SetBlock& block : problem.cones) {
    const Cone::Kind kind = std::get<Cone>(block).kind;
    const Index dim = pipg::dimension(block);
    if (kind == Cone::Kind::kZero || kind == Cone::Kind::kNonnegative) {
      for (Index i = row; i < row + dim; ++i)
        CHECK(violation(Cone{kind, 1}, slack.segment(i, 1)) <= allowed[i]);
    } else {  // The formulas overstate a distance by a small factor.
      CHECK(violation(block, slack.segment(row, dim)) <= 4 * allowed.segment(row, dim).maxCoeff());
    }
    row += dim;
  }
}

void verify_polar(const DenseProblem& problem, const Vector& w) {
  double outside = 0;
  if (w.size() > 0) support(problem.cones, w, outside);
  CHECK(outside <= 1e-9 * (1 + w.norm()));
}

void verify_optimal(const DenseProblem& problem, double constant, const Result& result,
                    double tol) {
  const Vector& z = result.z;
  verify_feasible(problem, z, tol);
  verify_polar(problem, result.w);
  const Vector curved = problem.hessian * z;
  const double objective = z.dot(curved / 2 + problem.p) + problem.sense * constant;
  CHECK(std::abs(problem.sense * objective - result.objective) <=
        1e-9 * (1 + std::abs(objective) + std::abs(constant)));

  const Vector gradient = curved + problem.p + problem.h.transpose() * result.w;
  const Vector terms = problem.hessian.cwiseAbs() * z.cwiseAbs() + problem.p.cwiseAbs() +
                       problem.h.transpose().cwiseAbs() * result.w.cwiseAbs();
  const Vector residual = z - project(problem.set, z - gradient);
  CHECK((residual.cwiseAbs().array() <= 1.01 * tol * (1 + terms.array())).all());
  const double rounding = 1e-13 * terms.dot(z.cwiseAbs());
  CHECK(std::abs(result.w.dot(problem.h * z - problem.g)) <=
        1.01 * tol * (1 + std::abs(objective)) + rounding);
}

void verify_infeasible(const DenseProblem& problem, const Vector& y) {
  REQUIRE(y.size() == problem.g.size());
  verify_polar(problem, y);
  double unbounded = 0;
  const double margin =
      -support(problem.set, -problem.h.transpose() * y, unbounded) - problem.g.dot(y);
  CHECK(margin > 0);
  CHECK(unbounded <= 1e-7 * (problem.h.transpose().cwiseAbs() * y.cwiseAbs()).norm());
  CHECK(unbounded <= 1e-2 * margin);
}

void verify_unbounded(const DenseProblem& problem, const Result& result, double tol) {
  const Vector& ray = result.certificate;
  REQUIRE(ray.size() == problem.p.size());
  verify_feasible(problem, result.z, tol);
  CHECK(problem.p.dot(ray) < 0);
  CHECK(largest(problem.hessian * ray) <= 1e-7 * problem.hessian.norm() * ray.norm());
  CHECK(violation(problem.cones, problem.h * ray) <= 1e-7 * problem.h.norm() * ray.norm());
  CHECK(violation(problem.set, result.z + 1e6 * ray) <= 1e-4);
}

}  // namespace

void verify(const ConicProblem& problem, const Result& result, double tol) {
  const DenseProblem dense(problem);
  if (result.status == Status::kSolved) {
    verify_optimal(dense, problem.constant, result, tol);
  } else if (result.status == Status::kPrimalInfeasible) {
    verify_infeasible(dense, result.certificate);
  } else if (result.status == Status::kDualInfeasible) {
    verify_unbounded(dense, result, tol);
  } else {
    FAIL_CHECK("no status: " << std::string(to_string(result.status)));
  }
}

}  // namespace pipg::test
