#include "conic/validate.hpp"

#include "sets/description.hpp"
#include "support/limits.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

void validate_term(const Where& where, const Term& term, Index n, bool maximize) {
  require_between(where / "A", term.A.rows(), 0, limits::kDimension);
  require_matrix(where / "A", term.A, term.A.rows(), n);
  if (term.b.size() > 0) require_vector(where / "b", term.b, term.A.rows());
  require_positive(where / "delta", term.delta);
  require_finite(where / "weight", term.weight);
  if (maximize ? term.weight <= 0 : term.weight >= 0) return;
  (where / "weight")
      .fail(std::string(maximize ? "expected at most 0, for a concave f"
                                 : "expected at least 0, for a convex f") +
            ", found " + to_text(term.weight));
}

void validate_function(const SmoothFunction& function, bool maximize) {
  if (!function.evaluate) return;
  if (maximize) Where("function").fail("expected a problem that minimises");
  require_positive("function.lambda", function.lambda);
  if (function.mu >= 0 && function.mu <= function.lambda) return;
  Where("function.mu").fail("expected 0 to lambda, found " + to_text(function.mu));
}

}  // namespace

void validate_g(const VectorView& g, const std::vector<Cone>& cones, Index rows) {
  const Where where("g");
  require_size(where, g.size(), rows);
  Index row = 0;
  for (const Cone& cone : cones) {
    const bool is_bound = cone.kind == Cone::Kind::kNonnegative;
    for (const Index end = row + dimension(cone); row < end; ++row) {
      if (!is_bound) {
        require_finite(where[row], g[row]);
      } else if (!(as_bound(g[row]) < kInfinity)) {
        where[row].fail("expected a number below 1e20, or -inf, found " + to_text(g[row]));
      }
    }
  }
}

void validate(ConicProblem& problem) {
  validate_but_convexity(problem).require("f.P", problem.P, problem.maximize ? -1 : 1);
}

SparseConvexity validate_but_convexity(ConicProblem& problem) {
  const Index n = problem.p.size();
  const Index m = problem.H.rows();
  if (n == 0) Where("f.p").fail("expected at least one variable, found none");
  require_between("f.p", n, 1, limits::kDimension);
  require_between("H", m, 0, limits::kDimension);
  if (problem.P.size() == 0) problem.P.resize(n, n);
  if (m == 0) problem.H.resize(0, n);
  problem.P.makeCompressed();
  problem.H.makeCompressed();

  require_vector("f.p", problem.p, n);
  require_finite("f.constant", problem.constant);
  require_matrix("f.P", problem.P, n, n);
  complete_pattern(problem.P);
  SparseConvexity convexity(problem.P);
  convexity.symmetrize("f.P", problem.P);
  for (Index k = 0; k < std::ssize(problem.terms); ++k) {
    const Term& term = problem.terms[k];
    validate_term(Where("f.terms")[k] / to_string(term.kind), term, n, problem.maximize);
  }
  validate_function(problem.function, problem.maximize);
  require_matrix("H", problem.H, m, n);
  validate("K", problem.K, m);
  validate_g(problem.g, problem.K, m);
  validate("D", problem.D, n);
  require_names("variables", problem.variables, n);
  return convexity;
}

}  // namespace pipg
