#include "linear_algebra/cholesky.hpp"

#include "support/numeric.hpp"

namespace pipg {

bool factor_cholesky(Grid square, double least_share, bool clamps_pivots) {
  bool is_definite = true;
  for (Index i = 0; i < square.rows(); ++i) {
    const Span row = square.row(i);
    const double least = least_share * row[i];
    for (Index j = 0; j <= i; ++j) {
      double rest = row[j];
      for (Index k = 0; k < j; ++k) rest -= row[k] * square(j, k);
      if (j < i) {
        row[j] = square(j, j) > 0 ? rest / square(j, j) : 0;
      } else if (rest > least && rest > 0) {
        row[i] = std::sqrt(rest);
      } else {
        is_definite = false;
        row[i] = clamps_pivots && least > 0 ? std::sqrt(least) : 0;
      }
    }
  }
  return is_definite;
}

void solve_cholesky(ConstGrid factor, Span x) {
  for (Index i = 0; i < x.size(); ++i) {
    for (Index k = 0; k < i; ++k) x[i] -= factor(i, k) * x[k];
    x[i] = factor(i, i) > 0 ? x[i] / factor(i, i) : 0;
  }
  for (Index i = x.size() - 1; i >= 0; --i) {
    x[i] = factor(i, i) > 0 ? x[i] / factor(i, i) : 0;
    for (Index k = 0; k < i; ++k) x[k] -= factor(i, k) * x[i];
  }
}

}  // namespace pipg
