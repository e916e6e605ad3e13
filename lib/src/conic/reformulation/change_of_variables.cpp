#include "conic/reformulation/change_of_variables.hpp"

#include "conic/reformulation/parallel_columns.hpp"
#include "conic/reformulation/substitution.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// In natural logarithms: one unit for a whole cone serves while its entries' differ by under 1,000.
constexpr double kWidestSpread = 7;
constexpr double kLongestShear = 600;

// The logarithm of the factor on an exponential cone's last entry that would make it as large as
// the second at z. Only a constant second entry tells: another may be on its way to 0.
std::optional<double> shear_at(const SparseProblem& problem, const Block& block, ConstSpan z) {
  const ProblemData& data = problem.data();
  const CsrMatrix& h = problem.operators.matrix(Product::kRows);
  if (block.start < data.n || h.row_size(block.start + 1 - data.n) > 0) return std::nullopt;
  const auto value_of = [&](Index i) {
    double sum = -data.offset[i];
    for (int k = h.start[i - data.n]; k < h.start[i - data.n + 1]; ++k)
      sum += h.value[k] * z[h.column[k]];
    return sum;
  };
  const double ratio = value_of(block.start) / value_of(block.start + 1);
  if (!(value_of(block.start + 1) > 0 && std::abs(ratio) < kLongestShear)) return std::nullopt;
  return -ratio;
}

// `first` is the block's place among the user's variables or rows.
void balance_cone(const Block& block, ConstSpan logs, std::optional<double> shear, Index first,
                  Substitution& map) {
  if (std::holds_alternative<ExpGeometry>(block.set->geometry())) {
    const double t = shear.value_or(logs[2] - logs[1]);
    if (std::abs(t) < kWidestSpread) return;
    map.couple(first, first + 1, t, -t);
    map.scale(first + 2, std::exp(t));
    return;
  }
  const auto [least, most] = std::minmax_element(logs.begin(), logs.end());
  for (Index k = 0; *most - *least > kWidestSpread && k < logs.size(); ++k) {
    map.scale(first + k, std::exp(logs[k] - (*least + *most) / 2));
  }
}

void balance_cones(const SparseProblem& problem, ConstSpan z, Substitution& variables,
                   Substitution& rows) {
  const ProblemData& data = problem.data();
  const auto is_adjustable = [](const Block& block) { return allows_diagonal_scaling(*block.set); };
  if (std::none_of(data.blocks.begin(), data.blocks.end(), is_adjustable)) return;
  const ConstSpan logs = problem.operators.fit_log_scaling(data);
  Index row = 0;
  for (const Block& block : data.blocks) {
    if (!is_adjustable(block)) continue;
    const bool is_row = block.start >= data.n;
    while (is_row && problem.links.rows[row].index != block.start) ++row;
    const bool is_placed = !z.empty() && std::holds_alternative<ExpGeometry>(block.set->geometry());
    balance_cone(block, logs.part(block.start, block.dim()),
                 is_placed ? shear_at(problem, block, z) : std::nullopt, is_row ? row : block.start,
                 is_row ? rows : variables);
  }
}

class ChangeOfVariables final : public Reformulation {
 public:
  ChangeOfVariables(const Substitution& variables, const Substitution& rows)
      : variables_(variables.matrix()),
        inverse_variables_(variables.inverse()),
        rows_(rows.matrix()),
        inverse_rows_(rows.inverse()) {}

  ConicProblem apply(const ConicProblem& problem) const override {
    // Parallel columns cancel, and rows that depend on each other must still do so afterwards.
    using Precise = Eigen::SparseMatrix<long double, Eigen::RowMajor>;
    const auto product = [](const SparseMatrix& a, const SparseMatrix& b) {
      const Precise left = a.cast<long double>();
      const Precise right = b.cast<long double>();
      return SparseMatrix(Precise(left * right).cast<double>());
    };
    const SparseMatrix transposed = variables_.transpose();
    ConicProblem reformulated = problem;
    reformulated.P = product(transposed, product(problem.P, variables_));
    reformulated.p = transposed * problem.p;
    reformulated.H = product(rows_, product(problem.H, variables_));
    reformulated.g = rows_ * problem.g;
    for (Term& term : reformulated.terms) term.A = product(term.A, variables_);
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
};

}  // namespace

std::unique_ptr<Reformulation> find_change_of_variables(const SparseProblem& problem, ConstSpan z) {
  const SmoothTerms* terms = problem.operators.terms();
  if (terms != nullptr && !terms->has_hessian()) return nullptr;  // A callback takes only z itself.
  Substitution variables(problem.links.variables.size());
  Substitution rows(problem.links.rows.size());
  balance_cones(problem, z, variables, rows);
  orthogonalize_parallel_columns(problem, variables);
  if (variables.is_identity() && rows.is_identity()) return nullptr;
  return std::make_unique<ChangeOfVariables>(variables, rows);
}

}  // namespace pipg
