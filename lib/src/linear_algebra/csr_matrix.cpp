#include "linear_algebra/csr_matrix.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "support/parallel.hpp"

namespace pipg {
namespace {

// A vector with more entries leaves the nearer caches, so each is asked for this many terms ahead.
constexpr Index kLongestCachedVector = 32'768;
constexpr int kPrefetchDistance = 64;

template <typename Term>
void sum_rows(const CsrMatrix& matrix, ConstSpan in, Span out, int threads, Term term) {
  const View<const int> start = matrix.start;
  const View<const int> column = matrix.column;
  const ConstSpan value = matrix.value;
  const auto sum_row = [=](Index i, auto prefetches) {
    const auto at = [&](int entry) {
      if (prefetches) __builtin_prefetch(&in[column[entry + kPrefetchDistance]]);
      return term(value[entry] * in[column[entry]]);
    };
    double sum = 0;
    int k = start[i];
    // Four terms at a time, since a long row would wait on each addition.
    for (; k + 4 <= start[i + 1]; k += 4) sum += (at(k) + at(k + 1)) + (at(k + 2) + at(k + 3));
    for (; k < start[i + 1]; ++k) sum += at(k);
    out[i] = sum;
  };
  const Index last_prefetch =
      in.size() > kLongestCachedVector ? column.size() - kPrefetchDistance : -1;
  parallel_for(threads, matrix.rows(), [=](Index begin, Index end) {
    Index i = begin;
    for (; i < end && start[i + 1] <= last_prefetch; ++i) sum_row(i, std::true_type());
    for (; i < end; ++i) sum_row(i, std::false_type());
  });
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
