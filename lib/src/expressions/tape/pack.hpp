#pragma once

#include <array>

#include "support/vectorized.hpp"
#include "support/view.hpp"

namespace pipg {

/// One quantity at several stages, so that an interpreted operation pays for itself.
struct alignas(32) Pack {
  static constexpr Index kStages = 8;
  using Half = double __attribute__((vector_size(32)));

  Half first;
  Half second;

  static Pack of(double value) { return {Half{} + value, Half{} + value}; }
  // A vector type may alias its elements.
  double operator[](Index k) const { return reinterpret_cast<const double*>(this)[k]; }
  void set(Index k, double value) { reinterpret_cast<double*>(this)[k] = value; }

  /// A derivative that does not exist, such as that of a length at 0, counts as 0.
  Pack or_zero() const {
    return {first * 0 == 0 ? first : Half{}, second * 0 == 0 ? second : Half{}};
  }

  Pack size() const { return {first < 0 ? -first : first, second < 0 ? -second : second}; }
  /// This where the condition is 1, and 0 where it is 0.
  Pack kept_if(const Pack& condition) const {
    return {condition.first > 0.5 ? first : condition.first * 0,
            condition.second > 0.5 ? second : condition.second * 0};
  }

  Pack operator+(const Pack& other) const { return {first + other.first, second + other.second}; }
  Pack operator-(const Pack& other) const { return {first - other.first, second - other.second}; }
  Pack operator*(const Pack& other) const { return {first * other.first, second * other.second}; }
  Pack operator/(const Pack& other) const { return {first / other.first, second / other.second}; }
  Pack operator+(double other) const { return {first + other, second + other}; }
  Pack operator*(double other) const { return {first * other, second * other}; }
  void operator+=(const Pack& other) { *this = *this + other; }
};

}  // namespace pipg
