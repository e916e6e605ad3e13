#include "linear_algebra/sparse_ldl.hpp"

#include <doctest/doctest.h>

#include "support/random.hpp"
#include "support/sanitized.hpp"

namespace pipg::test {
namespace {

// A band, some full rows, and a quasi-definite diagonal: thin, wide and batched panels all occur.
TEST_CASE("a quasi-definite matrix of any fill gives back a planted solution") {
  for (unsigned seed = 0; seed < unless_sanitized(60U, 15U); ++seed) {
    INFO("seed " << seed);
    Random random(seed);
    const auto n = static_cast<int>(random.integer(1, 420));
    const auto full = static_cast<int>(random.integer(0, n / 2));
    const auto band = static_cast<int>(random.integer(0, 30));
    const double density = random.decades(-1.5, 0);
    std::vector<SparseLdl::Place> places;
    std::vector<double> values;
    std::vector<signed char> signs(n);
    Vector sizes = Vector::Ones(n);
    for (int i = 0; i < n; ++i) {
      signs[i] = random.chance(0.5) ? 1 : -1;
      for (int j = 0; j < i; ++j) {
        if ((j >= full && i - j > band) || !random.chance(density)) continue;
        places.push_back({i, j});
        values.push_back(random.vector(1)[0]);
        for (const int end : {i, j}) sizes[end] += std::abs(values.back());
      }
    }
    for (int i = 0; i < n; ++i) {
      places.push_back({i, i});
      values.push_back(signs[i] * sizes[i]);
    }
    const Vector planted = random.vector(n);
    Vector x = Vector::Zero(n);
    SparseLdl factor(n, places, {}, SparseLdl::Pivoting::kNever);
    factor.clear_values();
    for (Index k = 0; const auto [i, j] : places) {
      x[i] += values[k] * planted[j];
      if (i != j) x[j] += values[k] * planted[i];
      factor.add(k, values[k]);
      ++k;
    }
    REQUIRE(factor.factor(std::vector<double>(n), signs));
    factor.solve(x);
    CHECK((x - planted).norm() < 1e-11);
    signs[n / 2] = static_cast<signed char>(-signs[n / 2]);
    CHECK_FALSE(factor.factor(std::vector<double>(n), signs));
  }
}

}  // namespace
}  // namespace pipg::test
