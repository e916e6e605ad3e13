#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "support/view.hpp"

namespace pipg {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

constexpr double square(double value) { return value * value; }

/// A bound as the solver uses it: a size of 1e20 or more means none.
inline double as_bound(double value) {
  return std::abs(value) >= 1e20 ? std::copysign(kInfinity, value) : value;
}

inline double dot(ConstSpan a, ConstSpan b) {
  assert(a.size() == b.size());
  const Index count = a.size();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

/// For a few entries, where entering a vector loop would cost more than the sum.
inline double short_dot(ConstSpan a, ConstSpan b) {
  assert(a.size() == b.size());
  double sum = 0;
#pragma GCC unroll 8
  for (Index i = 0; i < 8; ++i) {
    if (i == a.size()) return sum;
    sum += a[i] * b[i];
  }
  return sum + dot(a.from(8), b.from(8));
}

/// y += factor * x.
inline void add_scaled(double factor, ConstSpan x, Span y) {
  assert(x.size() == y.size());
  const Index count = x.size();
#pragma omp simd
  for (Index i = 0; i < count; ++i) y[i] += factor * x[i];
}

/// y += factor * matrix * x, for a matrix that is stored by columns.
inline void add_product(double factor, ConstSpan matrix, ConstSpan x, Span y) {
  for (Index j = 0; j < x.size(); ++j) {
    if (x[j] != 0) add_scaled(factor * x[j], matrix.part(j * y.size(), y.size()), y);
  }
}

inline void scale(double factor, Span x) {
  for (double& entry : x) entry *= factor;
}

/// Ignores NaN.
inline double max_abs(ConstSpan x) {
  const Index count = x.size();
  std::array<double, 4> largest{};  // Four chains, since one would wait on each comparison.
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    for (Index k = 0; k < 4; ++k) largest[k] = std::max(largest[k], std::abs(x[i + k]));
  }
  for (; i < count; ++i) largest[0] = std::max(largest[0], std::abs(x[i]));
  return std::max({largest[0], largest[1], largest[2], largest[3]});
}

/// The Euclidean norm of entry(0) to entry(count - 1), without overflow or underflow in the
/// squares.
template <typename Entry>
double norm_of(Index count, const Entry& entry) {
  double sum = 0;
  for (Index i = 0; i < count; ++i) sum += square(entry(i));
  if (!(sum < 1e-280 || sum > 1e280)) return std::sqrt(sum);
  double largest = 0;
  for (Index i = 0; i < count; ++i) largest = std::max(largest, std::abs(entry(i)));
  if (largest == 0) return 0;
  sum = 0;
  for (Index i = 0; i < count; ++i) sum += square(entry(i) / largest);
  return largest * std::sqrt(sum);
}

inline double norm(ConstSpan x) {
  return norm_of(x.size(), [x](Index i) { return x[i]; });
}

}  // namespace pipg
