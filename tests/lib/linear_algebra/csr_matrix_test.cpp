#include "linear_algebra/csr_matrix.hpp"

#include <doctest/doctest.h>

#include <numeric>

#include "support/parallel.hpp"

namespace pipg::test {
namespace {

// Row i holds i % 11 twos, in every third column from its first. So its product with (0, 1, 2, ...)
// is an arithmetic series. The larger two sizes prefetch.
TEST_CASE("a sparse product is exact at every size, and on any number of threads") {
  for (const auto& [rows, cols] :
       {std::pair(500, 100), std::pair(110'000, 1000), std::pair(110'000, 300'000)}) {
    CsrMatrix matrix;
    std::vector<double> expected;
    for (int i = 0; i < rows; ++i, matrix.end_row()) {
      const int count = i % 11;
      const int first = 7 * i % (cols - 33);
      for (int k = 0; k < count; ++k) matrix.add(first + 3 * k, 2);
      expected.push_back(count * (2 * first + 3 * (count - 1)));
    }
    std::vector<double> in(cols);
    std::iota(in.begin(), in.end(), 0);
    for (const int threads : {1, thread_count(2)}) {
      std::vector<double> out(rows, -1);
      matrix.multiply(in, out, false, threads);
      CHECK(out == expected);
    }
  }
}

}  // namespace
}  // namespace pipg::test
