#include "mpc/linear_systems/detectability.hpp"

#include "linear_algebra/gauss_jordan.hpp"
#include "linear_algebra/padded_grid.hpp"
#include "support/numeric.hpp"

namespace pipg {
namespace {

// Leaves five digits for the rounding that builds up over repeated products with A.
constexpr double kObservabilityTolerance = 1e-11;
// Over 2^40 stages, a mode underflows to zero if it loses more than 7e-10 of itself in each.
constexpr int kDecaySquarings = 40;

// Leaves pivot rows that span the observability matrix of (A, Q). Products are with A - I, which
// has A's modes and does not bury the couplings of a finely sampled plant.
void reduce_observability_matrix(const MatrixView& a, const MatrixView& q,
                                 GaussJordan& observable) {
  const Index n = a.rows();
  const auto motion = [&](Index i, Index j) { return a(i, j) - (i == j ? 1 : 0); };
  // Taking I away leaves the rounding of A's diagonal, a few units in its last place.
  const auto cancelled = [&](Index j) {
    return 4 * kEpsilon / kObservabilityTolerance * std::abs(a(j, j));
  };
  observable.reset(2 * n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      observable.set(i, j, q(i, j));
      observable.set(n + i, j, motion(i, j),
                     i == j ? cancelled(j) : 0);  // Only to guide the balancing.
    }
  }
  observable.balance(n);
  observable.reduce(0, n, n);
  for (Index row = 0, end = n; row < end; ++row) {
    if (observable.pivot_col(row) == GaussJordan::kNoPivot) continue;
    for (Index j = 0; j < n; ++j) {
      double sum = 0;
      double terms = std::abs(observable.values()(row, j)) * cancelled(j);
      for (Index i = 0; i < n; ++i) {
        const double term = observable.values()(row, i) * motion(i, j);
        sum += term;
        terms += std::abs(term);
      }
      observable.set(end, j, sum, terms);
    }
    observable.eliminate_in(end);
    observable.reduce(end, end + 1, n);
    ++end;
  }
}

bool powers_vanish(Grid power, Arena& arena) {
  const Grid transposed = reserve_padded(power.rows(), power.rows(), arena);
  Grid next = reserve_padded(power.rows(), power.rows(), arena);
  clear_padded({transposed});
  for (int squaring = 0; squaring < kDecaySquarings; ++squaring) {
    transpose(power, transposed);
    multiply_transposed(transposed, power, next);
    std::swap(power, next);
  }
  const ConstSpan entries = with_padding(power);
  return std::all_of(entries.begin(), entries.end(), [](double entry) { return entry == 0; });
}

}  // namespace

bool has_undetectable_mode(const MatrixView& a, const MatrixView& q) {
  const Index n = a.rows();
  Arena arena;
  GaussJordan observable(2 * n, n, kObservabilityTolerance, arena);
  reduce_observability_matrix(a, q, observable);

  // The states without a pivot are coordinates of the unobservable subspace, which A maps into
  // itself.
  std::vector<Index> unobservable;
  for (Index j = 0; j < n; ++j) {
    if (observable.pivot_row(j) == GaussJordan::kNoPivot) unobservable.push_back(j);
  }
  const Index count = std::ssize(unobservable);
  const Grid restricted = reserve_padded(count, count, arena);
  clear_padded({restricted});
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      restricted(i, j) = a(unobservable[i], unobservable[j]);
      for (Index k = 0; k < n; ++k) {
        const Index row = observable.pivot_row(k);
        if (row != GaussJordan::kNoPivot)
          restricted(i, j) -= a(unobservable[i], k) * observable.values()(row, unobservable[j]);
      }
    }
  }
  return !powers_vanish(restricted, arena);
}

}  // namespace pipg
