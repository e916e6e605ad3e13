#include "conic/reformulation/change_of_variables.hpp"

#include "conic/reformulation/parallel_columns.hpp"
#include "conic/reformulation/substitution.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// In natural logarithms: one unit for a whole cone serves while its entries' differ by under 1,000.
constexpr double kWidestSpread = 7;
constexpr double kLongestShear = 600;
// A longer hyperbolic rotation would round away the constant that it shrinks.
constexpr double kLongestRotation = 11;

// Of a block's row at z, by its stacked place.
double row_value(const SparseProblem& problem, Index i, ConstSpan z) {
  const ProblemData& data = problem.data();
  const CsrMatrix& h = problem.operators.matrix(Product::kRows);
  double sum = -data.offset[i];
  for (int k = h.start[i - data.n]; k < h.start[i - data.n + 1]; ++k)
    sum += h.value[k] * z[h.column[k]];
  return sum;
}

// The logarithm of the factor on an exponential cone's last entry that would make it as large as
// the second at z. Only a constant second entry tells: another may be on its way to 0.
std::optional<double> shear_at(const SparseProblem& problem, const Block& block, ConstSpan z) {
  const ProblemData& data = problem.data();
  const CsrMatrix& h = problem.operators.matrix(Product::kRows);
  if (block.start < data.n || h.row_size(block.start + 1 - data.n) > 0) return std::nullopt;
  const auto value_of = [&](Index i) { return row_value(problem, i, z); };
  const double ratio = value_of(block.start) / value_of(block.start + 1);
  if (!(value_of(block.start + 1) > 0 && std::abs(ratio) < kLongestShear)) return std::nullopt;
  return -ratio;
}

// `first` is the block's place among the user's variables or rows. Without `logs` its units stay.
void balance_cone(const Block& block, ConstSpan logs, std::optional<double> shear, Index first,
                  Substitution& map) {
  if (std::holds_alternative<ExpGeometry>(block.set->geometry())) {
    const double t = shear.value_or(logs.empty() ? 0 : logs[2] - logs[1]);
    if (std::abs(t) < kWidestSpread) return;
    map.couple(first, first + 1, t, -t);
    map.scale(first + 2, std::exp(t));
    return;
  }
  if (logs.empty()) return;
  const auto [least, most] = std::minmax_element(logs.begin(), logs.end());
  for (Index k = 0; *most - *least > kWidestSpread && k < logs.size(); ++k) {
    map.scale(first + k, std::exp(logs[k] - (*least + *most) / 2));
  }
}

bool is_second_order(const ConvexSet& set) {
  const Geometry geometry = set.geometry();
  const auto* cone = std::get_if<RoundConeGeometry>(&geometry);
  return cone != nullptr && cone->unit_axis[0] == 1;
}

// Modelling tools write |x|^2 <= t as (1 + t, 1 - t, 2x) in a second-order cone. With t far from 1
// the first two entries hide it in their last digits. A hyperbolic rotation of them keeps the cone,
// and makes their sum and their difference alike at z.
void rotate_second_order_cones(const SparseProblem& problem, ConstSpan z, Substitution& rows) {
  Index row = 0;
  for (const Block& block : problem.data().row_blocks()) {
    if (!is_second_order(*block.set) || block.dim() < 3) continue;
    while (problem.links.rows[row].index != block.start) ++row;
    const double head = row_value(problem, block.start, z);
    const double second = row_value(problem, block.start + 1, z);
    const double rest = norm_of(
        block.dim() - 2, [&](Index k) { return row_value(problem, block.start + 2 + k, z); });
    const double sum = head + std::abs(second);
    const double difference = std::max(head - std::abs(second), square(rest) / sum);
    const double angle = std::min(std::log(sum / difference) / 2, kLongestRotation);
    if (!(difference > 0 && 2 * angle > kWidestSpread)) continue;
    const double across = std::copysign(std::sinh(angle), second);
    for (const Index k : {0, 1}) {
      rows.couple(row + k, row + k, std::cosh(angle) - 1, std::cosh(angle) - 1);
      rows.couple(row + k, row + 1 - k, -across, across);
    }
  }
}

// Such data suggest no other units, and the fit would cost as much as several interior steps.
bool is_of_one_size(const SparseProblem& problem) {
  const ProblemData& data = problem.data();
  double least = 1;
  double most = 1;
  for (const ConstSpan part : std::initializer_list<ConstSpan>{
           problem.operators.matrix(Product::kRows).value, data.diagonal, data.linear, data.lower,
           data.upper, data.offset}) {
    for (const double entry : part) {
      if (entry == 0 || std::isinf(entry)) continue;
      least = std::min(least, std::abs(entry));
      most = std::max(most, std::abs(entry));
    }
  }
  return std::log(most / least) < kWidestSpread;
}

void balance_cones(const SparseProblem& problem, ConstSpan z, Substitution& variables,
                   Substitution& rows) {
  const ProblemData& data = problem.data();
  const auto is_adjustable = [](const Block& block) { return allows_diagonal_scaling(*block.set); };
  if (std::none_of(data.blocks.begin(), data.blocks.end(), is_adjustable)) return;
  const ConstSpan logs =
      is_of_one_size(problem) ? ConstSpan() : problem.operators.fit_log_scaling(data);
  Index row = 0;
  for (const Block& block : data.blocks) {
    if (!is_adjustable(block)) continue;
    const bool is_row = block.start >= data.n;
    while (is_row && problem.links.rows[row].index != block.start) ++row;
    const bool is_placed = !z.empty() && std::holds_alternative<ExpGeometry>(block.set->geometry());
    balance_cone(block, logs.empty() ? logs : logs.part(block.start, block.dim()),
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
  if (!z.empty()) rotate_second_order_cones(problem, z, rows);
  orthogonalize_parallel_columns(problem, variables);
  if (variables.is_identity() && rows.is_identity()) return nullptr;
  return std::make_unique<ChangeOfVariables>(variables, rows);
}

}  // namespace pipg
