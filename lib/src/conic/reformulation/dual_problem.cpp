#include "conic/reformulation/dual_problem.hpp"

#include "conic/reformulation/step_cost.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

using DualEntry = SparseMatrix::InnerIterator;

constexpr double kLeastDualSaving = 2;
// In nanoseconds of an interior step, for the rest of the problem. It is alike in both forms.
constexpr double kCostPerNonzero = 30;

struct MatrixBlock {
  Index first_row;
  Index end_row;
  Index order;
};

std::vector<MatrixBlock> matrix_blocks(const std::vector<Cone>& cones) {
  std::vector<MatrixBlock> blocks;
  for (Index row = 0; const Cone& cone : cones) {
    const Index first = std::exchange(row, row + dimension(cone));
    if (cone.kind == Cone::Kind::kPsd) blocks.push_back({first, row, cone.size});
  }
  return blocks;
}

Index entries_in_row(const SparseMatrix& matrix, Index row) {
  return matrix.outerIndexPtr()[row + 1] - matrix.outerIndexPtr()[row];
}

// Only a block that is mostly rows of one entry can have fewer variables in the dual.
bool has_matrix_of_variables(const ConicProblem& problem) {
  const auto is_semidefinite = [](const SetBlock& block) {
    const auto* cone = std::get_if<Cone>(&block);
    return cone != nullptr && cone->kind == Cone::Kind::kPsd;
  };
  const auto is_mostly_variables = [&](const MatrixBlock& block) {
    Index singles = 0;
    for (Index i = block.first_row; i < block.end_row; ++i)
      singles += static_cast<Index>(entries_in_row(problem.H, i) == 1);
    return 2 * singles > block.end_row - block.first_row;
  };
  return std::ranges::any_of(problem.D, is_semidefinite) ||
         std::ranges::any_of(matrix_blocks(problem.K), is_mostly_variables);
}

// Only a nonnegative row can be.
bool is_switched_off(const ConicRows& rows, Index row) {
  return as_bound(rows.b[row]) == -kInfinity;
}

// The semidefinite blocks choose first.
std::vector<Index> choose_pivots(const ConicRows& rows) {
  std::vector<Index> pivots(rows.A.cols(), -1);
  const auto offer = [&](Index first, Index end) {
    for (Index i = first; i < end; ++i) {
      if (entries_in_row(rows.A, i) != 1 || is_switched_off(rows, i)) continue;
      const DualEntry entry(rows.A, i);
      if (pivots[entry.col()] < 0 && entry.value() != 0) pivots[entry.col()] = i;
    }
  };
  for (const MatrixBlock& block : matrix_blocks(rows.cones)) offer(block.first_row, block.end_row);
  offer(0, rows.A.rows());
  return pivots;
}

// In the dual, a block involves its own rows that are no pivots, and those of its pivots' columns.
bool is_dual_cheaper(const ConicRows& rows, const std::vector<Index>& pivots) {
  const SparseMatrix columns = rows.A.transpose();
  std::vector<Index> last_block_of_column(rows.A.cols(), -1);
  std::vector<Index> last_block_of_row(rows.A.rows(), -1);
  double primal = kCostPerNonzero * static_cast<double>(rows.A.nonZeros());
  double dual = primal;
  for (const MatrixBlock& block : matrix_blocks(rows.cones)) {
    const auto is_new = [&](Index& last) {
      return static_cast<Index>(std::exchange(last, block.first_row) != block.first_row);
    };
    Index variables = 0;
    Index dual_variables = 0;
    for (Index i = block.first_row; i < block.end_row; ++i) {
      dual_variables += is_new(last_block_of_row[i]);
      for (DualEntry entry(rows.A, i); entry; ++entry) {
        variables += is_new(last_block_of_column[entry.col()]);
        if (pivots[entry.col()] != i) continue;
        --dual_variables;
        for (DualEntry other(columns, entry.col()); other; ++other)
          dual_variables += is_new(last_block_of_row[other.col()]);
      }
    }
    primal += semidefinite_step_cost(block.order, variables);
    dual += semidefinite_step_cost(block.order, dual_variables);
  }
  return kLeastDualSaving * dual < primal;
}

// From triplets, since Eigen 3.4 reads out of bounds when it compresses a matrix without rows.
SparseMatrix selection(const std::vector<Index>& chosen, Index count) {
  std::vector<Eigen::Triplet<double>> ones;
  ones.reserve(chosen.size());
  for (const Index place : chosen) ones.emplace_back(std::ssize(ones), place, 1);
  SparseMatrix matrix(std::ssize(chosen), count);
  matrix.setFromTriplets(ones.begin(), ones.end());
  return matrix;
}

SparseMatrix one_above_other(const SparseMatrix& top, const SparseMatrix& bottom) {
  if (bottom.rows() == 0) return top;
  SparseMatrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  both.makeCompressed();
  return both;
}

}  // namespace

DualProblem::DualProblem(const ConicProblem& primal, ConicRows rows,
                         const std::vector<Index>& pivots)
    : primal_rows_(primal.H.rows()),
      rows_(std::move(rows)),
      cone_map_(rows_.cones),
      cost_(primal.maximize ? Vector(-primal.p) : primal.p) {
  std::vector<bool> is_pivot(rows_.A.rows());
  for (const Index row : pivots) {
    if (row >= 0) is_pivot[row] = true;
  }
  std::vector<Index> rows_off;
  for (Index i = 0; i < rows_.A.rows(); ++i) {
    if (!is_pivot[i]) (is_switched_off(rows_, i) ? rows_off : free_rows_).push_back(i);
  }
  for (const Index row : rows_off) rows_.b[row] = 0;
  eliminate_pivots(pivots);
  write_dual(primal, rows_off);
}

// With S the inverse of the pivots, a pivot's variable is S (slack + b), and its y is S'(p - A'y).
void DualProblem::eliminate_pivots(const std::vector<Index>& pivots) {
  const Index n = rows_.A.cols();
  std::vector<Index> others;
  SparseMatrix inverse(n, rows_.A.rows());
  inverse.reserve(Eigen::VectorXi::Ones(n));
  for (Index j = 0; j < n; ++j) {
    if (pivots[j] < 0) {
      others.push_back(j);
    } else {
      inverse.insert(j, pivots[j]) = 1 / DualEntry(rows_.A, pivots[j]).value();
    }
  }
  unpivoted_ = selection(others, n);
  const SparseMatrix inverse_transposed = inverse.transpose();
  const SparseMatrix free = selection(free_rows_, rows_.A.rows());
  const SparseMatrix through_pivots = SparseMatrix(free * rows_.A) * inverse;
  to_y_ = SparseMatrix(free - through_pivots).transpose();
  y_offset_ = inverse_transposed * cost_;
  const SparseMatrix from_slacks = cone_map_.forward * inverse_transposed;
  to_z_ = one_above_other(-from_slacks, unpivoted_).transpose();
  z_offset_ = inverse * rows_.b;
}

void DualProblem::write_dual(const ConicProblem& primal, const std::vector<Index>& rows_off) {
  const double sense = primal.maximize ? -1 : 1;
  dual_.maximize = !primal.maximize;
  dual_.p = sense * (to_y_.transpose() * rows_.b);
  dual_.constant = primal.constant + sense * rows_.b.dot(y_offset_);
  dual_.P.resize(dual_.p.size(), dual_.p.size());
  const SparseMatrix columns = unpivoted_ * SparseMatrix(rows_.A.transpose());
  dual_.H = one_above_other(cone_map_.forward * to_y_, columns * to_y_);
  Vector offset = y_offset_;
  for (const Index row : rows_off) offset[row] = kInfinity;
  dual_.g.resize(dual_.H.rows());
  dual_.g.head(cone_map_.forward.rows()) = -(cone_map_.forward * offset);
  dual_.g.tail(unpivoted_.rows()) = unpivoted_ * cost_;
  for (const Cone& cone : rows_.cones) {
    if (cone.kind != Cone::Kind::kZero) dual_.K.push_back(cone);
  }
  dual_.K.push_back({Cone::Kind::kZero, unpivoted_.rows()});
}

PrimalDualPoint DualProblem::primal_direction(const PrimalDualPoint& dual) const {
  return {to_z_ * dual.w, -(to_y_ * dual.z).head(primal_rows_)};
}

PrimalDualPoint DualProblem::primal_point(const PrimalDualPoint& dual) const {
  const PrimalDualPoint moved = primal_direction(dual);
  return {moved.z + z_offset_, moved.w - y_offset_.head(primal_rows_)};
}

PrimalDualPoint DualProblem::dual_point(const PrimalDualPoint& primal) const {
  const Index of_d = rows_.A.rows() - primal_rows_;
  Vector y = Vector::Zero(rows_.A.rows());
  y.head(primal.w.size()) = -primal.w;
  // D's multipliers are the reduced costs. Of a variable's two bounds, one has the right sign.
  const Vector reduced = rows_.A * (cost_ - rows_.A.transpose() * y);
  y.tail(of_d) = reduced.tail(of_d);
  for (Index row = 0; const Cone& cone : rows_.cones) {
    auto own = y.segment(std::exchange(row, row + dimension(cone)), dimension(cone));
    if (cone.kind == Cone::Kind::kNonnegative) own = own.cwiseMax(0);
  }
  PrimalDualPoint dual{y(free_rows_), Vector(dual_.g.size())};
  dual.w.head(cone_map_.inverse.rows()) = -(cone_map_.inverse * (rows_.A * primal.z - rows_.b));
  dual.w.tail(unpivoted_.rows()) = unpivoted_ * primal.z;
  return dual;
}

std::unique_ptr<DualProblem> find_cheaper_dual(const ConicProblem& problem) {
  if (!has_matrix_of_variables(problem) || !problem.terms.empty() || problem.function.evaluate ||
      max_abs(ConstSpan(problem.P.valuePtr(), problem.P.nonZeros())) > 0)
    return nullptr;
  std::optional<ConicRows> rows = write_as_rows(problem);
  if (!rows) return nullptr;
  const std::vector<Index> pivots = choose_pivots(*rows);
  auto variables = -std::ranges::count_if(pivots, [](Index row) { return row >= 0; });
  for (Index i = 0; i < rows->A.rows(); ++i) variables += is_switched_off(*rows, i) ? 0 : 1;
  if (variables == 0 || !is_dual_cheaper(*rows, pivots)) return nullptr;
  return std::make_unique<DualProblem>(problem, std::move(*rows), pivots);
}

}  // namespace pipg
