#include "expressions/tape/tape.hpp"

#include <doctest/doctest.h>

#include "support/random.hpp"

namespace pipg::test {
namespace {

// Sums, differences and products of earlier terms, each with its value by plain arithmetic.
struct RandomTerms {
  RandomTerms(unsigned seed, int count, Index reach) {
    Random random(seed);
    const auto recent_term = [&] {
      return random.integer(std::max<Index>(std::ssize(terms) - reach, 0), std::ssize(terms) - 1);
    };
    for (int k = 0; k < kVariables; ++k) {
      terms.push_back(graph.variable());
      values.push_back(random.uniform(0.5, 1.5));
    }
    while (std::ssize(terms) < count) {
      const Index i = recent_term();
      const Index j = recent_term();
      const double a = values[i];
      const double b = values[j];
      const std::array operations{Operation::kAdd, Operation::kSubtract, Operation::kMultiply,
                                  Operation::kMultiply, Operation::kDivide};
      const Index kind = random.integer(0, std::ssize(operations) - 1);
      const double value = std::array{a + b, a - b, a * b, a * b, a / b}[kind];
      if (i == j || std::abs(value) < 0.1 || std::abs(value) > 10) continue;
      terms.push_back(graph.apply(operations[kind], terms[i], terms[j]));
      values.push_back(value);
    }
  }

  static constexpr int kVariables = 6;
  Graph graph;
  std::vector<Symbol> terms;
  std::vector<double> values;
};

TEST_CASE("a tape gives the bits of plain arithmetic, and keeps another tape's results") {
  for (unsigned seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    // The long reach keeps more terms live than there are temporary registers.
    const bool is_large = seed % 3 == 0;
    const RandomTerms made(seed, is_large ? 6000 : 200, is_large ? 3000 : 30);
    constexpr std::size_t kStride = 7;
    std::array<std::vector<Symbol>, 2> results;
    for (std::size_t k = 0; k < made.terms.size(); k += kStride)
      results[k % 2].push_back(made.terms[k]);
    Registers registers(made.graph);
    for (int k = 0; k < RandomTerms::kVariables; ++k)
      registers[made.terms[k]] = Pack::of(made.values[k]);
    for (const std::vector<Symbol>& own : results) Tape(made.graph, own).run(registers);
    int wrong = 0;
    for (std::size_t k = 0; k < made.terms.size(); k += kStride)
      wrong += registers[made.terms[k]][seed % Pack::kStages] == made.values[k] ? 0 : 1;
    CHECK(wrong == 0);
  }
}

TEST_CASE("a tape bounds the rounding of intermediate terms that cancel") {
  Graph graph;
  const Symbol x = graph.variable();
  const Symbol y = graph.variable();
  const Symbol result = graph.difference(graph.product(x, x), graph.product(y, y));
  const Tape tape(graph, {&result, 1});
  Registers registers(graph);
  registers[x] = registers[y] = Pack::of(1e4);
  tape.run(registers);
  std::vector<double> errors(graph.size());
  tape.bound_errors(registers, errors);
  CHECK(errors[result] / (2e8 * std::numeric_limits<double>::epsilon()) ==
        doctest::Approx(1).epsilon(0.01));
}

}  // namespace
}  // namespace pipg::test
