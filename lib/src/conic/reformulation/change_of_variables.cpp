#include "conic/reformulation/change_of_variables.hpp"

#include "conic/reformulation/cone_balancing.hpp"
#include "conic/reformulation/parallel_columns.hpp"

namespace pipg {
namespace {

class ChangeOfVariables final : public Reformulation {
 public:
  ChangeOfVariables(const Substitution& variables, const Substitution& rows,
                    std::vector<Index> rotated)
      : variables_(variables.matrix()),
        inverse_variables_(variables.inverse()),
        rows_(rows.matrix()),
        inverse_rows_(rows.inverse()),
        rotated_(std::move(rotated)),
        changes_variables_(!variables.is_identity()) {}

  ConicProblem apply(const ConicProblem& problem) const override {
    // Parallel columns cancel, and rows that depend on each other must still do so afterwards.
    using Precise = Eigen::SparseMatrix<long double, Eigen::RowMajor>;
    const auto product = [](const SparseMatrix& a, const SparseMatrix& b) {
      const Precise left = a.cast<long double>();
      const Precise right = b.cast<long double>();
      return SparseMatrix(Precise(left * right).cast<double>());
    };
    ConicProblem reformulated = problem;
    if (changes_variables_) {
      const SparseMatrix transposed = variables_.transpose();
      reformulated.P = product(transposed, product(problem.P, variables_));
      reformulated.p = transposed * problem.p;
      reformulated.H = product(problem.H, variables_);
      for (Term& term : reformulated.terms) term.A = product(term.A, variables_);
    }
    reformulated.H = rows_ * reformulated.H;
    if (!rotated_.empty()) reformulated.H.prune(0.0);
    reformulated.g = rows_ * problem.g;
    for (Index row = 0; Cone & cone : reformulated.K) {
      if (dimension(cone) > 0 && std::ranges::binary_search(rotated_, row))
        cone.kind = Cone::Kind::kRotatedSoc;
      row += dimension(cone);
    }
    return reformulated;
  }

  Vector original_variables(const Vector& z) const override { return variables_ * z; }
  Vector original_multipliers(const Vector& w) const override { return rows_.transpose() * w; }
  Vector reformulated_variables(const Vector& z) const override { return inverse_variables_ * z; }
  Vector reformulated_multipliers(const Vector& w) const override {
    return inverse_rows_.transpose() * w;
  }

 private:
  SparseMatrix variables_;
  SparseMatrix inverse_variables_;
  SparseMatrix rows_;
  SparseMatrix inverse_rows_;
  std::vector<Index> rotated_;  ///< The first rows of the cones that become rotated ones.
  bool changes_variables_;
};

}  // namespace

bool allows_change_of_variables(const SparseProblem& problem) {
  const SmoothTerms* terms = problem.operators.terms();
  return terms == nullptr || terms->has_hessian();
}

std::unique_ptr<Reformulation> find_change_of_variables(const SparseProblem& problem, ConstSpan z) {
  if (!allows_change_of_variables(problem)) return nullptr;
  Substitution variables(problem.links.variables.size());
  Substitution rows(problem.links.rows.size());
  std::vector<Index> rotated = balance_cones(problem, z, variables, rows);
  orthogonalize_parallel_columns(problem, variables);
  if (variables.is_identity() && rows.is_identity()) return nullptr;
  return std::make_unique<ChangeOfVariables>(variables, rows, std::move(rotated));
}

}  // namespace pipg
