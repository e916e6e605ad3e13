#include "conic/sparse_problem.hpp"

#include <bit>
#include <numeric>
#include <optional>

#include "support/numeric.hpp"

namespace pipg {
namespace {

using RowEntry = SparseMatrix::InnerIterator;

struct SplitRow {
  int begin;
  int diagonal;
  int after_diagonal;
  int end;
};

// The matrix must be compressed.
SplitRow split_at_diagonal(const SparseMatrix& matrix, int row) {
  const View<const int> columns(matrix.innerIndexPtr(), matrix.nonZeros());
  const int begin = matrix.outerIndexPtr()[row];
  const int end = matrix.outerIndexPtr()[row + 1];
  const auto* const first = columns.begin();
  const auto at = end - begin == matrix.cols()
                      ? begin + row
                      : static_cast<int>(std::lower_bound(first + begin, first + end, row) - first);
  return {begin, at, at < end && columns[at] == row ? at + 1 : at, end};
}

// A row's product with a scrambled vector. That of its negation is exactly the negative.
double fingerprint(const SparseMatrix& matrix, Index row) {
  const View<const int> columns(matrix.innerIndexPtr(), matrix.nonZeros());
  const ConstSpan values(matrix.valuePtr(), matrix.nonZeros());
  double sum = 0;
  for (int k = matrix.outerIndexPtr()[row]; k < matrix.outerIndexPtr()[row + 1]; ++k) {
    const unsigned mixed = (static_cast<unsigned>(columns[k]) + 1) * 0x9e3779b1U;
    sum += values[k] * static_cast<int>(mixed * (mixed >> 15U | 1U));
  }
  return sum;
}

bool are_opposite(const SparseMatrix& matrix, Index first, Index second) {
  RowEntry a(matrix, first);
  RowEntry b(matrix, second);
  for (; a && b; ++a, ++b) {
    if (a.col() != b.col() || a.value() != -b.value()) return false;
  }
  return !a && !b;
}

// Finds, among the nonnegative rows seen so far, the one that a new row is the negation of.
class OppositeRows {
 public:
  explicit OppositeRows(const ConicProblem& problem)
      : problem_(problem),
        slots_(std::bit_ceil(2 * static_cast<std::size_t>(problem.H.rows()) + 1)) {}

  std::optional<Index> match_or_remember(Index row) {
    const double print = fingerprint(problem_.H, row);
    const auto bits = std::bit_cast<std::uint64_t>(std::abs(print));
    const std::uint64_t hash = (bits ^ (bits >> 32U)) * 0x9e3779b97f4a7c15U;
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = (hash >> 32U) & mask;
    while (slots_[at].is_taken && slots_[at].hash != hash) at = (at + 1) & mask;
    Slot& slot = slots_[at];
    slot.is_taken = true;
    slot.hash = hash;
    for (int& other : slot.unmatched) {
      if (other >= 0 && are_opposite(problem_.H, row, other) &&
          problem_.g[other] <= -problem_.g[row])
        return std::exchange(other, -1);
    }
    slot.unmatched[print > 0 ? 1 : 0] = static_cast<int>(row);
    return std::nullopt;
  }

 private:
  struct Slot {
    std::uint64_t hash = 0;
    std::array<int, 2> unmatched{-1, -1};  // The latest of each sign.
    bool is_taken = false;
  };

  const ConicProblem& problem_;
  std::vector<Slot> slots_;
};

}  // namespace

SparseProblem::SparseProblem(const ConicProblem& problem, Rows rows)
    : operators(workspace), store_(problem.p.size(), link_rows(problem, rows), workspace) {
  CsrMatrix& h = operators.matrix(Product::kRows);
  h.pad_to(data().m);
  operators.matrix(Product::kTransposed) = h.transposed(data().n);
  copy_objective(problem);
  place_sets(problem);
  set_g(problem.g);
  operators.finish(data());
}

Index SparseProblem::link_rows(const ConicProblem& problem, Rows rows) {
  CsrMatrix& h = operators.matrix(Product::kRows);
  h.column.reserve(problem.H.nonZeros());
  h.value.reserve(problem.H.nonZeros());
  h.start.reserve(padded(problem.H.rows()) + 1);
  links.rows = workspace.arena.array<RowLink>(problem.H.rows());
  OppositeRows opposites(problem);
  Index row = 0;
  for (const Cone& cone : problem.K) {
    const bool one_sided = cone.kind == Cone::Kind::kNonnegative ||
                           (cone.kind != Cone::Kind::kZero && dimension(cone) == 1);
    for (const Index end = row + dimension(cone); row < end; ++row) {
      if (one_sided && rows == Rows::kMerged) {
        if (const auto other = opposites.match_or_remember(row)) {
          links.rows[row] = {links.rows[*other].index, RowLink::kUpper};
          continue;
        }
      }
      links.rows[row] = {static_cast<int>(padded(problem.p.size()) + h.rows()),
                         one_sided ? RowLink::kLower : RowLink::kWhole};
      const int begin = problem.H.outerIndexPtr()[row];
      const int stop = problem.H.outerIndexPtr()[row + 1];
      h.column.insert(h.column.end(), problem.H.innerIndexPtr() + begin,
                      problem.H.innerIndexPtr() + stop);
      h.value.insert(h.value.end(), problem.H.valuePtr() + begin, problem.H.valuePtr() + stop);
      h.end_row();
    }
  }
  return h.rows();
}

void SparseProblem::copy_objective(const ConicProblem& problem) {
  ProblemData& data = store_.data;
  CsrMatrix& off_diagonal = operators.matrix(Product::kOffDiagonal);
  data.sense = problem.maximize ? -1 : 1;
  data.constant = data.sense * problem.constant;
  operators.real_variables = problem.p.size();
  links.variables = workspace.arena.array<int>(problem.p.size());
  std::iota(links.variables.begin(), links.variables.end(), 0);
  off_diagonal.column.reserve(problem.P.nonZeros());
  off_diagonal.start.reserve(data.n + 1);
  const int* const columns = problem.P.innerIndexPtr();
  for (int j = 0; j < problem.p.size(); ++j) {
    const SplitRow row = split_at_diagonal(problem.P, j);
    std::vector<int>& own = off_diagonal.column;
    own.insert(own.end(), columns + row.begin, columns + row.diagonal);
    own.insert(own.end(), columns + row.after_diagonal, columns + row.end);
    off_diagonal.start.push_back(static_cast<int>(own.size()));
  }
  off_diagonal.value.resize(off_diagonal.column.size());
  off_diagonal.pad_to(data.n);
  data.has_off_diagonal = off_diagonal.nonzeros() > 0;
  set_hessian(problem.P);
  set_p(problem.p);
  if (!SmoothTerms::are_in(problem)) return;
  data.smooth = &terms_.emplace(problem, data.n);
  operators.set_terms(&*terms_);
}

void SparseProblem::place_sets(const ConicProblem& problem) {
  const Index count = problem.p.size();
  std::vector<PlacedSet> placed =
      sets_.place(problem.D, store_.lower.first(count), store_.upper.first(count));
  Index row = 0;
  for (const Cone& cone : problem.K) {
    if (dimension(cone) > 0 && links.rows[row].side == RowLink::kWhole) {
      sets_.place(cone, links.rows[row].index, store_.lower, store_.upper, placed);
    }
    row += dimension(cone);
  }
  store_.blocks.reserve(placed.size());
  for (const PlacedSet& part : placed) store_.blocks.push_back({part.set, part.start, 1});
  store_.finish_blocks();
}

void SparseProblem::set_hessian(const SparseMatrix& hessian) {
  const Span off_diagonal = operators.matrix(Product::kOffDiagonal).value;
  const ConstSpan values(hessian.valuePtr(), hessian.nonZeros());
  const double sense = data().sense;
  Index next = 0;
  for (int j = 0; j < hessian.rows(); ++j) {
    const SplitRow row = split_at_diagonal(hessian, j);
    for (int k = row.begin; k < row.diagonal; ++k) off_diagonal[next++] = sense * values[k];
    if (row.diagonal < row.after_diagonal) store_.diagonal[j] = sense * values[row.diagonal];
    for (int k = row.after_diagonal; k < row.end; ++k) off_diagonal[next++] = sense * values[k];
  }
}

bool SparseProblem::set_rows(const SparseMatrix& h) {
  CsrMatrix& own = operators.matrix(Product::kRows);
  for (Index row = 0; row < h.rows(); ++row) {
    const RowLink link = links.rows[row];
    int next = own.start[link.index - data().n];
    for (RowEntry entry(h, row); entry; ++entry, ++next) {
      if (link.side != RowLink::kUpper) {
        own.value[next] = entry.value();
      } else if (own.value[next] != -entry.value()) {
        return false;
      }
    }
  }
  own.transpose_into(operators.matrix(Product::kTransposed));
  return true;
}

// NOLINTNEXTLINE(readability-make-member-function-const): it writes through a view.
void SparseProblem::set_p(const VectorView& p) {
  for (Index j = 0; j < p.size(); ++j) store_.linear[j] = data().sense * p[j];
}

bool SparseProblem::set_g(const VectorView& g) {
  const Stacked lower = store_.lower;
  const Stacked upper = store_.upper;
  bool ordered = true;
  for (Index row = 0; row < g.size(); ++row) {
    const auto [i, side] = links.rows[row];
    if (side == RowLink::kLower) {
      lower[i] = as_bound(g[row]);
    } else if (side == RowLink::kUpper) {
      upper[i] = -as_bound(g[row]);
      ordered = ordered && lower[i] <= upper[i];
    } else if (lower[i] == upper[i]) {
      lower[i] = upper[i] = g[row];
    } else {
      store_.offset[i] = g[row];
    }
  }
  return ordered;
}

void SparseProblem::set_bounds(const VectorView& lower, const VectorView& upper) {
  require_bounds("D", lower, upper, links.variables.size());
  for (const Block& block : data().variable_blocks()) {
    require_unbounded("D", lower, upper, block.start, block.dim());
  }
  for (Index j = 0; j < lower.size(); ++j) {
    store_.lower[j] = as_bound(lower[j]);
    store_.upper[j] = as_bound(upper[j]);
  }
}

}  // namespace pipg
