#include "conic/reformulation/parallel_columns.hpp"

#include "support/numeric.hpp"

namespace pipg {
namespace {

constexpr Index kMostColumns = 32;
constexpr int kBalancingPasses = 4;
// As sines of an angle. Below the second, for each column that is mixed in, only rounding is left.
constexpr double kParallel = 1e-4;
constexpr double kDependent = 1e-14;

struct Entry {
  int row;
  double value;
};

struct Column {
  Index variable;
  bool is_free;
  std::vector<Entry> entries{};  ///< Of H and then of the terms, with balanced rows.
  double unit = 1;
};

std::vector<Column> pick_columns(const SparseProblem& problem) {
  const ProblemData& data = problem.data();
  const CsrMatrix& transposed = problem.operators.matrix(Product::kTransposed);
  const SmoothTerms* terms = problem.operators.terms();
  const auto count_of = [&](Index j) {
    return transposed.row_size(j) + (terms != nullptr ? terms->transposed().row_size(j) : 0);
  };
  std::vector<Column> columns;
  const Block* block = data.variable_blocks().begin();
  for (Index j = 0; j < problem.links.variables.size(); ++j) {
    if (block != data.variable_blocks().end() && block->start == j) {
      j += (block++)->dim() - 1;
    } else if (data.diagonal[j] == 0 && count_of(j) > 1) {
      columns.push_back({j, std::isinf(data.lower[j]) && std::isinf(data.upper[j])});
    }
  }
  const auto is_free = [](const Column& column) { return column.is_free; };
  if (std::none_of(columns.begin(), columns.end(), is_free)) return {};
  std::stable_sort(columns.begin(), columns.end(), [&](const Column& a, const Column& b) {
    return count_of(a.variable) > count_of(b.variable);
  });
  columns.resize(std::min(columns.size(), std::size_t{kMostColumns}));
  std::stable_partition(columns.begin(), columns.end(), is_free);
  return columns;
}

// A row with one entry is a bound, and says nothing of an angle.
void read_entries(const CsrMatrix& by_rows, const CsrMatrix& transposed, int first_row,
                  Column& column) {
  for (int k = transposed.start[column.variable]; k < transposed.start[column.variable + 1]; ++k) {
    if (by_rows.row_size(transposed.column[k]) > 1 && transposed.value[k] != 0)
      column.entries.push_back({first_row + transposed.column[k], transposed.value[k]});
  }
}

void balance(std::vector<Column>& columns, Span work) {
  for (int pass = 0; pass < kBalancingPasses; ++pass) {
    fill(work, 0);
    for (Column& column : columns) {
      double logs = 0;
      for (const Entry& entry : column.entries) logs += std::log(std::abs(entry.value));
      const double factor = std::exp2(
          -std::round(logs / std::log(2) /
                      static_cast<double>(std::max<std::size_t>(column.entries.size(), 1))));
      column.unit *= factor;
      for (Entry& entry : column.entries) {
        entry.value *= factor;
        work[entry.row] = std::max(work[entry.row], std::abs(entry.value));
      }
    }
    for (Column& column : columns) {  // Powers of two, which round nothing.
      for (Entry& entry : column.entries)
        entry.value = std::ldexp(entry.value, -std::ilogb(work[entry.row]));
    }
  }
}

// The free columns so far, orthogonalised, with the Cholesky factor of their Gram matrix.
class Basis {
 public:
  explicit Basis(Index rows) : work_(rows) {}

  void orthogonalize(Column column, Substitution& variables) {
    const Index count = std::ssize(columns_);
    fill(work_, 0);
    for (const Entry& entry : column.entries) work_[entry.row] = entry.value;
    const double whole = norm(work_);
    Vector shares = Vector::Zero(count);
    double rest = project();
    for (int pass = 0; pass < 2 && rest < kParallel * whole; ++pass, rest = project()) {
      subtract_projection(shares);
    }
    Vector mix = Vector::Unit(kMostColumns, count);
    for (Index k = 0; k < count; ++k) mix -= shares[k] * mixes_.col(k);
    // Orthogonalising a column that depends on the others would make a variable of its rounding.
    if (!(rest > kDependent * whole * mix.lpNorm<1>() && rest >= kParallel * norm(work_))) return;

    for (Index k = 0; k < count && !shares.isZero(0); ++k) {
      const double ratio = columns_[k].unit / column.unit;
      variables.couple(columns_[k].variable, column.variable, ratio * mix[k], ratio * shares[k]);
    }
    if (!column.is_free) return;
    column.entries.clear();
    for (int row = 0; row < std::ssize(work_); ++row) {
      if (work_[row] != 0) column.entries.push_back({row, work_[row]});
    }
    mixes_.col(count) = mix;
    factor_(count, count) = rest;
    columns_.push_back(std::move(column));
  }

 private:
  // Leaves the work's coordinates in the factor's next row, and returns its distance from the span.
  double project() {
    const Index count = std::ssize(columns_);
    double rest = dot(work_, work_);
    for (Index k = 0; k < count; ++k) {
      double sum = 0;
      for (const Entry& entry : columns_[k].entries) sum += entry.value * work_[entry.row];
      for (Index i = 0; i < k; ++i) sum -= factor_(k, i) * factor_(count, i);
      factor_(count, k) = sum / factor_(k, k);
      rest -= square(factor_(count, k));
    }
    return std::sqrt(std::max(rest, 0.0));
  }

  void subtract_projection(Vector& shares) {
    const Index count = std::ssize(columns_);
    const double length = norm(work_);
    Vector more(count);
    for (Index k = count - 1; k >= 0; --k) {
      more[k] = factor_(count, k);
      for (Index i = k + 1; i < count; ++i) more[k] -= factor_(i, k) * more[i];
      more[k] /= factor_(k, k);
      // A share this small changes no angle, and would only fill the column.
      if (std::abs(more[k]) * factor_(k, k) < kParallel * length) more[k] = 0;
      for (const Entry& entry : columns_[k].entries) work_[entry.row] -= more[k] * entry.value;
    }
    shares += more;
  }

  std::vector<Column> columns_;
  std::vector<double> work_;
  Matrix factor_ = Matrix::Zero(kMostColumns, kMostColumns);
  Matrix mixes_ = factor_;  ///< Each new column in terms of the given ones.
};

}  // namespace

void orthogonalize_parallel_columns(const SparseProblem& problem, Substitution& variables) {
  std::vector<Column> columns = pick_columns(problem);
  if (columns.size() < 2) return;
  const SparseOperators& operators = problem.operators;
  const SmoothTerms* terms = operators.terms();
  const auto m = static_cast<int>(problem.data().m);
  for (Column& column : columns) {
    read_entries(operators.matrix(Product::kRows), operators.matrix(Product::kTransposed), 0,
                 column);
    if (terms != nullptr) read_entries(terms->matrix(), terms->transposed(), m, column);
  }
  std::vector<double> work(m + (terms != nullptr ? terms->matrix().rows() : 0));
  balance(columns, work);
  Basis basis(std::ssize(work));
  for (Column& column : columns) basis.orthogonalize(std::move(column), variables);
}

}  // namespace pipg
