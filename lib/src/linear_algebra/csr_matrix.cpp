#include "linear_algebra/csr_matrix.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "support/parallel.hpp"

namespace pipg {
namespace {

// A larger matrix comes from memory, and the processor asks for it too late.
constexpr Index kMostCachedNonzeros = 500'000;
constexpr int kMatrixPrefetchDistance = 512;
// A longer vector leaves the nearer caches, so each of its entries is asked for too.
constexpr Index kLongestCachedVector = 262'144;
constexpr int kVectorPrefetchDistance = 64;

enum class Prefetch { kNothing, kMatrix, kMatrixAndVector };

// As row_dot. With prefetching, the row must end kMatrixPrefetchDistance before the matrix does.
template <Prefetch kPrefetch, typename Term>
[[gnu::always_inline]] inline double sum_row(View<const int> column, ConstSpan value, int k,
                                             int end, ConstSpan in, Term term) {
  const auto at = [&](int entry) {
    if constexpr (kPrefetch == Prefetch::kMatrixAndVector)
      __builtin_prefetch(&in[column[entry + kVectorPrefetchDistance]]);
    return term(value[entry] * in[column[entry]]);
  };
  double sum = 0;
  for (;; k += 4) {
    if constexpr (kPrefetch != Prefetch::kNothing) {
      __builtin_prefetch(&value[k + kMatrixPrefetchDistance]);
      __builtin_prefetch(&column[k + kMatrixPrefetchDistance]);
    }
    if (k + 4 > end) break;
    sum += (at(k) + at(k + 1)) + (at(k + 2) + at(k + 3));
  }
  for (; k < end; ++k) sum += at(k);
  return sum;
}

template <Prefetch kPrefetch, typename Term>
void sum_rows_with(const CsrMatrix& matrix, ConstSpan in, Span out, int threads, Term term) {
  const View<const int> start = matrix.start;
  const View<const int> column = matrix.column;
  const ConstSpan value = matrix.value;
  parallel_for(threads, matrix.rows(), [=](Index begin, Index end) {
    Index i = begin;
    if constexpr (kPrefetch != Prefetch::kNothing) {
      for (; i < end && start[i + 1] < column.size() - kMatrixPrefetchDistance; ++i)
        out[i] = sum_row<kPrefetch>(column, value, start[i], start[i + 1], in, term);
    }
    for (; i < end; ++i)
      out[i] = sum_row<Prefetch::kNothing>(column, value, start[i], start[i + 1], in, term);
  });
}

template <typename Term>
void sum_rows(const CsrMatrix& matrix, ConstSpan in, Span out, int threads, Term term) {
  if (matrix.nonzeros() <= kMostCachedNonzeros)
    return sum_rows_with<Prefetch::kNothing>(matrix, in, out, threads, term);
  if (in.size() <= kLongestCachedVector)
    return sum_rows_with<Prefetch::kMatrix>(matrix, in, out, threads, term);
  sum_rows_with<Prefetch::kMatrixAndVector>(matrix, in, out, threads, term);
}

}  // namespace

CsrMatrix CsrMatrix::transposed(Index cols) const {
  CsrMatrix result;
  result.start.assign(cols + 1, 0);
  for (const int col : column) ++result.start[col + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.column.resize(column.size());
  result.value.resize(value.size());
  transpose_into(result);
  return result;
}

// Each start serves as its row's cursor, and so ends as the start of the next row.
void CsrMatrix::transpose_into(CsrMatrix& result) const {
  for (int i = 0; i < rows(); ++i) {
    for (int k = start[i]; k < start[i + 1]; ++k) {
      const int place = result.start[column[k]]++;
      result.column[place] = i;
      result.value[place] = value[k];
    }
  }
  std::copy_backward(result.start.begin(), result.start.end() - 1, result.start.end());
  result.start[0] = 0;
}

void CsrMatrix::multiply(ConstSpan in, Span out, bool magnitudes, int threads) const {
  if (magnitudes) return sum_rows(*this, in, out, threads, [](double x) { return std::abs(x); });
  sum_rows(*this, in, out, threads, [](double x) { return x; });
}

void CsrMatrix::multiply_with_terms(ConstSpan in, Span out, Span terms, int threads) const {
  using Pair = double __attribute__((vector_size(16)));
  using Bits = std::int64_t __attribute__((vector_size(16)));
  const View<const int> starts = start;
  const View<const int> columns = column;
  const ConstSpan values = value;
  parallel_for(threads, rows(), [=](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      Pair sum{};
      Pair size{};
      const auto add = [&](Pair term) {
        sum += term;
        size += std::bit_cast<Pair>(std::bit_cast<Bits>(term) & INT64_MAX);
      };
      int k = starts[i];
      for (; k + 2 <= starts[i + 1]; k += 2)
        add(Pair{values[k], values[k + 1]} * Pair{in[columns[k]], in[columns[k + 1]]});
      if (k < starts[i + 1]) add(Pair{values[k] * in[columns[k]], 0});
      out[i] = sum[0] + sum[1];
      terms[i] = size[0] + size[1];
    }
  });
}

}  // namespace pipg
