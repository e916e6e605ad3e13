// The elementary functions of eight numbers at once. Only the interpreter includes this.
#pragma once

#include <bit>
#include <cmath>
#include <numbers>

#include "expressions/operation.hpp"
#include "expressions/tape/pack.hpp"

namespace pipg::packed {

using PackBits = std::uint64_t __attribute__((vector_size(32)));

// Adding this rounds to a whole number, which then stands in the lowest bits.
inline constexpr double kRounder = 0x1.8p52;
// Each in parts, of which the first ones have so few digits that their multiples are exact.
inline constexpr std::array kHalfPi{1.57079632673412561417, 6.07710050630396597660e-11,
                                    2.02226624879595063154e-21};
inline constexpr std::array kLogOfTwo{6.93147180369123816490e-01, 1.90821492927058770002e-10};
inline constexpr double kLargestAngle = 1e5;
inline constexpr double kLargestExponent = 700;
inline constexpr double kLargestSquare = 1e100;

inline constexpr std::array<double, 24> kInverseFactorials = [] {
  std::array<double, 24> inverses{1};
  double factorial = 1;
  for (std::size_t k = 1; k < inverses.size(); ++k)
    inverses[k] = 1 / (factorial *= static_cast<double>(k));
  return inverses;
}();

inline bool is_within(const Pack& x, double limit) {
  const Pack squares = x * x;
  const Pack::Half sum = squares.first + squares.second;
  return sum[0] + sum[1] + sum[2] + sum[3] < limit * limit;
}

// Adds the lowest bits of `rounded` to those of x from `place` up.
inline void add_to_bits(const Pack& rounded, unsigned place, Pack& x) {
  const auto add = [place](const Pack::Half& from, Pack::Half& to) {
    to = reinterpret_cast<Pack::Half>(reinterpret_cast<PackBits>(to) +
                                      (reinterpret_cast<PackBits>(from) << place));
  };
  add(rounded.first, x.first);
  add(rounded.second, x.second);
}

// sin(x + quarters * pi/2), by Taylor's series about the nearest zero.
inline Pack shifted_sine(const Pack& x, double quarters) {
  const Pack rounded = x * std::numbers::inv_pi + quarters / 2 + kRounder;
  const Pack multiple = (rounded + -kRounder) * 2 + -quarters;
  Pack rest = x;
  for (const double part : kHalfPi) rest = rest - multiple * part;
  const Pack minus_square = rest * rest * -1;
  Pack series = Pack::of(kInverseFactorials[21]);
  for (int k = 19; k > 1; k -= 2) series = series * minus_square + kInverseFactorials[k];
  series = rest + rest * minus_square * series;
  add_to_bits(rounded, 63, series);
  return series;
}

inline Pack exponential(const Pack& x) {
  const Pack rounded = x * std::numbers::log2e + kRounder;
  Pack rest = x;
  for (const double part : kLogOfTwo) rest = rest - (rounded + -kRounder) * part;
  Pack series = Pack::of(kInverseFactorials[13]);
  for (int k = 12; k >= 0; --k) series = series * rest + kInverseFactorials[k];
  add_to_bits(rounded, 52, series);
  return series;
}

// From exp(2x) - 1, whose first term is kept apart so that a small x loses no digits.
inline Pack hyperbolic_tangent(const Pack& x) {
  const Pack rounded = x * (2 * std::numbers::log2e) + kRounder;
  Pack rest = x * 2;
  for (const double part : kLogOfTwo) rest = rest - (rounded + -kRounder) * part;
  Pack series = Pack::of(kInverseFactorials[14]);
  for (int k = 13; k >= 1; --k) series = series * rest + kInverseFactorials[k];
  Pack power = Pack::of(1);
  add_to_bits(rounded, 52, power);
  const Pack growth = power * series * rest + (power + -1);
  return growth / (growth + 2);
}

// By Taylor's series about the nearest multiple of pi/4. No lane may be at the origin, or infinite.
inline void write_angle(const Pack::Half& y, const Pack::Half& x, Pack::Half& angle) {
  using std::numbers::pi;
  const Pack::Half rise = y < 0 ? -y : y;
  const Pack::Half run = x < 0 ? -x : x;
  const Pack::Half least = rise < run ? rise : run;
  const Pack::Half most = rise < run ? run : rise;
  const auto is_diagonal = least > (std::numbers::sqrt2 - 1) * most;
  const Pack::Half rest =
      (is_diagonal ? least - most : least) / (is_diagonal ? least + most : most);
  const Pack::Half square = rest * rest;
  // In two chains, since one would wait for itself.
  Pack::Half rising{};
  Pack::Half falling{};
  for (int k = 41; k > 1; k -= 4) {
    rising = rising * (square * square) + 1.0 / k;
    falling = falling * (square * square) + 1.0 / (k - 2);
  }
  angle = rest + rest * square * (square * rising - falling);
  angle = is_diagonal ? pi / 4 + angle : angle;
  angle = rise < run ? angle : pi / 2 - angle;
  angle = x < 0 ? pi - angle : angle;
  angle = reinterpret_cast<Pack::Half>(reinterpret_cast<PackBits>(angle) |
                                       (reinterpret_cast<PackBits>(y) >> 63U << 63U));
}

inline Pack square_root(const Pack& x) {
  auto lanes = std::bit_cast<std::array<double, Pack::kStages>>(x);
#pragma omp simd
  for (std::size_t k = 0; k < Pack::kStages; ++k) lanes[k] = std::sqrt(lanes[k]);
  return std::bit_cast<Pack>(lanes);
}

inline Pack calculate(Operation operation, const Pack& a, const Pack& b, const double* data) {
  if (operation == Operation::kSqrt) return square_root(a);
  if (operation == Operation::kAtan || operation == Operation::kAtan2) {
    const Pack x = operation == Operation::kAtan ? Pack::of(1) : b;
    const Pack squares = a * a + x * x;
    if (is_within(squares + Pack::of(1) / squares, kLargestSquare)) {
      Pack angle{};
      write_angle(a.first, x.first, angle.first);
      write_angle(a.second, x.second, angle.second);
      return angle;
    }
  }
  if (operation == Operation::kExp && is_within(a, kLargestExponent)) return exponential(a);
  if (operation == Operation::kTanh && is_within(a, kLargestExponent / 2))
    return hyperbolic_tangent(a);
  if (operation >= Operation::kSin && operation <= Operation::kTan && is_within(a, kLargestAngle)) {
    if (operation == Operation::kTan) return shifted_sine(a, 0) / shifted_sine(a, 1);
    return shifted_sine(a, operation == Operation::kSin ? 0 : 1);
  }
  Pack result{};
  for (Index k = 0; k < Pack::kStages; ++k)
    result.set(k, pipg::calculate(operation, a[k], b[k], data));
  return result;
}

}  // namespace pipg::packed
