#include "methods/published/constants.hpp"

#include <Eigen/SparseCholesky>

#include "conic/smooth_terms.hpp"
#include "linear_algebra/lanczos.hpp"
#include "methods/published/saddle_problem.hpp"
#include "support/numeric.hpp"

namespace pipg::published {
namespace {

// Lanczos' method approaches the largest eigenvalue from below.
constexpr double kMargin = 1.0001;
constexpr double kLeastConvexity = 1e-9;

template <typename Map>
EigenvalueRange spectrum(Index size, Map map) {
  Matrix work(size, 3);
  const auto multiply = [&](ConstSpan in, Span out) {
    Eigen::Map<Vector>(out.data(), size) = map(Vector(Eigen::Map<const Vector>(in.data(), size)));
  };
  return estimate_eigenvalues(multiply, kMaxLanczosSteps, {work.col(0), work.col(1), work.col(2)});
}

bool is_diagonal(const SparseMatrix& matrix) {
  return (matrix.coeffs() != 0).count() == (matrix.diagonal().eval().array() != 0).count();
}

// Of the quadratic part of f. It comes from the inverse, where Lanczos' method finds it quickly.
double least_curvature(const ConicProblem& problem, double largest) {
  SparseMatrix hessian = (problem.maximize ? -1 : 1) * problem.P;
  for (const Term& term : problem.terms) {
    if (term.kind != Term::Kind::kLeastSquares) continue;
    hessian += std::abs(term.weight) * SparseMatrix(SparseMatrix(term.A.transpose()) * term.A);
  }
  if (is_diagonal(hessian)) return hessian.diagonal().minCoeff();
  const Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> factor(hessian);
  if (factor.info() != Eigen::Success) return 0;
  const double least = 1 / (kMargin * spectrum(hessian.rows(), [&](const Vector& x) {
                                        return Vector(factor.solve(x));
                                      }).largest);
  return least > kLeastConvexity * largest ? least : 0;
}

double largest_curvature(const ConicProblem& problem) {
  const Index n = problem.p.size();
  if (!SmoothTerms::are_in(problem) && is_diagonal(problem.P))
    return problem.P.diagonal().cwiseAbs().maxCoeff();
  SmoothTerms terms(problem, n);
  const auto bound = [&](const Vector& x) {
    Vector product = (problem.maximize ? -1 : 1) * (problem.P * x);
    terms.add_bound_product(x, product, false);
    return product;
  };
  return kMargin * spectrum(n, bound).largest;
}

double squared_norm_of_rows(const ConicProblem& problem) {
  const SaddleProblem saddle(problem);
  const double found = spectrum(problem.p.size(), [&](const Vector& x) {
                         return Vector(saddle.Ht * (saddle.H * x));
                       }).largest;
  return found > 1e-200 ? kMargin * found : 1;
}

}  // namespace

Constants find_constants(const ConicProblem& problem, const PublishedSettings& settings) {
  Constants c{};
  c.lambda = settings.lambda ? *settings.lambda : largest_curvature(problem);
  c.mu = settings.mu ? *settings.mu
                     : least_curvature(problem, c.lambda) +
                           (problem.function.evaluate ? problem.function.mu : 0);
  c.sigma = settings.sigma ? *settings.sigma : squared_norm_of_rows(problem);
  for (const auto& [key, value] :
       {std::pair("settings.mu", c.mu), std::pair("settings.lambda", c.lambda)}) {
    require_finite(key, value);
    require_nonnegative(key, value);
  }
  require_positive("settings.sigma", c.sigma);
  if (c.mu > c.lambda * kMargin) {
    Where("settings.mu")
        .fail("expected at most lambda = " + to_text(c.lambda) + ", found " + to_text(c.mu));
  }
  if (settings.beta) require_positive("settings.beta", *settings.beta);
  c.beta = settings.beta.value_or(0);
  c.restart_every = settings.restart_every;
  require_between("settings.restart_every", c.restart_every, 1, Index{1} << 60U);
  return c;
}

double default_beta(Method method, const Constants& constants) {
  const double curvature = constants.lambda > 0 ? constants.lambda : 1;
  if (method == Method::kAdmm) return 2 * curvature;
  return (method == Method::kPipgEq ? 1 : 2) * curvature / std::sqrt(constants.sigma);
}

void require_usable(Method method, const Constants& constants) {
  if (!needs_strong_convexity(method) || constants.mu > 0) return;
  const Method other =
      method == Method::kPdhgVarying ? Method::kPdhgConstant : Method::kPipgConstant;
  Where("settings.method")
      .fail(std::string(to_string(method)) + " needs a strongly convex f, but mu is 0; use " +
            to_string(other) + " or auto");
}

}  // namespace pipg::published
